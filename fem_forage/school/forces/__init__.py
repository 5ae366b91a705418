"""The terms of the fish's equation, one to a file. `total_force` finds and adds them.

A file may define `acceleration`, of a fish by itself, as `following` does, and `pair_terms`, as
`schooling` does. Drag and the wall are stiff, and have their own places in the scheme.

The *damping* of a term -w v is w dt: the part of v that it takes in a tick. Under Euler that
overshoots once it passes 2. The stable scheme takes an explicit part of it from the old velocity,
and the rest from the new one. The two add up, so every balance of forces holds at any step.
"""
