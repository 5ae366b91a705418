"""TRex's export of one fish, as arrays or as a table."""

from collections.abc import Callable, Collection

import numpy as np

from ..detections import Detections, NoRowsError, Taken, one_keypoint, rate_between, rate_of


def is_trex(names: Collection[str]) -> bool:
    has_x = any(name.partition("#")[0] == "X" for name in names)
    is_marked = any("#" in name for name in names) or bool({"missing", "num_pixels"} & set(names))
    return has_x and is_marked and "frame" in names


def _unit(names: Collection[str], values: Callable[[str], np.ndarray]) -> str:
    """It says cm in any case. Without a calibration, those are pixels."""
    if "cm_per_pixel" in names:
        return "px" if rate_of(values("cm_per_pixel")) == 1 else "cm"
    if not {"X", "Y", "X#wcentroid", "Y#wcentroid", "num_pixels"} <= set(names):
        return "cm"
    # A table does not hold the calibration. But the head lies some part of the body's size from
    # its centre, and that size is given in pixels.
    with np.errstate(invalid="ignore", divide="ignore"):
        offsets = [values(axis) - values(f"{axis}#wcentroid") for axis in "XY"]
        shares = np.hypot(*offsets) / np.sqrt(values("num_pixels"))
    shares = shares[np.isfinite(shares)]
    return "px" if len(shares) and np.median(shares) > 0.2 else "cm"


def of_trex(
    names: Collection[str], values: Callable[[str], np.ndarray], keypoint: str | None
) -> Detections:
    """X and Y alone are the head, and X#wcentroid is the centre."""
    of_x = (name[1:] for name in names if name.partition("#")[0] == "X")
    suffixes = [suffix for suffix in of_x if f"Y{suffix}" in names]
    seen = [np.isfinite(values(f"X{each}")).sum() for each in suffixes]
    if not any(seen):
        raise NoRowsError("no fish is seen in it.")
    chosen, notes = one_keypoint([each[1:] or "head" for each in suffixes], seen, keypoint)
    x, y = (axis + suffixes[chosen] for axis in "XY")
    points, frame = (
        np.column_stack([values(x), values(y)]).astype(float),
        values("frame").astype(float),
    )
    if "missing" in names:  # where it may have interpolated
        points[values("missing") == 1] = np.nan
    fps = rate_of(values("frame_rate")) if "frame_rate" in names else None
    if fps is None and "time" in names:
        fps = rate_between(frame, values("time").astype(float))
    if (unit := _unit(names, values)) == "px":
        notes += ("It was not calibrated, so its lengths are pixels.",)
    taken = Taken("TRex's export", "'frame'", "nothing, as it has one fish", f"'{x}', '{y}'")
    numbers = np.nan_to_num(frame, posinf=0).astype(np.int64)
    return Detections(numbers, 0 * numbers, points, fps, unit, notes, taken).only(
        np.isfinite(frame)
    )
