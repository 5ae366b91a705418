"""The terms of the fish's equation, one to a file. `total_force` finds and adds them.

A file may define `acceleration`, of a fish by itself, as `following` does, and `pair_terms`, as
`schooling` does. Drag and the wall are stiff, and have their own places in the scheme.

A damping term -w v takes the *share* w dt of v. Under Euler that overshoots once it passes 2. The
stable scheme takes a part of each share from the old velocity, and the rest from the new one. The
parts add up to the share, so every balance of forces holds at any step.
"""
