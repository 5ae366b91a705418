"""Wrong results of earlier releases, and what to tell someone who holds one."""

import re

from .errors import warn

# The release that mended them, and what it mended. docs/upgrading.md says how large they were.
CORRECTIONS = {
    (0, 2): (
        "random numbers repeated between seeds, so every trial is now drawn anew",
        "arrivals and splits between looks were missed",
        "fish arrived and ate through walls",
        "the stable scheme made tight schools too small",
        "narrow inlets gave the wrong discharge",
        "some drawings and maps were read inside out",
    ),
}
LATEST = max(CORRECTIONS)


def corrected_since(release: str) -> str:
    """A sentence on what a release got wrong; empty if nothing is known."""
    number = tuple(int(part) for part in re.findall(r"\d+", release)[:2]) or LATEST
    faults = [
        fault for mended, listed in CORRECTIONS.items() if mended > number for fault in listed
    ]
    if not faults:
        return ""
    return f"These results of fem_forage {release} have been corrected since: {'; '.join(faults)}."


REPLAY_NOTE = (
    f"This replays a sweep made by fem_forage {LATEST[0]}.{LATEST[1]} or later. Recompute an older "
    f"one first, with --overwrite. {corrected_since('0.1')}"
)


def warn_of_outdated_replay(title: str, release: str) -> None:
    """For a scenario that was taken from a result of that release."""
    if corrected := corrected_since(release):
        warn(
            f"{title} comes from a stored result, whose trials this will not repeat. {corrected} "
            "Recompute that result (with --overwrite), and replay from the new one."
        )
