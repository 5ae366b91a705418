"""Which of a table's points are different fish, and which are parts of one."""

import re
from itertools import product

from ..options import UnclearError
from .headers import Header

_PARTS = (
    "head|tail|tailbase|snout|nose|mouth|centre|center|centroid|body|bodycent(er|re)|thorax|fin|eye|"
    "ear|neck|trunk|belly|bladder|swimbladder|dorsal|caudal|pectoral|pelvic|anal|peduncle|lat|lateral"
)
_CHAINS = "pose|kp|keypoint|bp|bodypart|node|joint|landmark|spine|tail"  # numbered along one fish
_PART = re.compile(f"{_PARTS}|{_CHAINS}")
_WHERE = re.compile("left|right|l|r|base|tip|end|mid|middle|front|back|upper|lower|of|mass")


def _names_a_part(label: str) -> bool:
    return any(map(_PART.fullmatch, label.split()))


def _cut(count: int, label: str) -> tuple[str, str]:
    """If the first few words name the fish."""
    words = label.split()
    return " ".join(words[:count]), " ".join(words[count:])


def _parted(label: str) -> tuple[str, str]:
    """The words that name the fish, and those that name the part."""
    words = label.split()
    is_of_part = [bool(_PART.fullmatch(word) or _WHERE.fullmatch(word)) for word in words]
    of_fish = (word for word, is_part in zip(words, is_of_part, strict=True) if not is_part)
    of_part = (word for word, is_part in zip(words, is_of_part, strict=True) if is_part)
    return " ".join(of_fish), " ".join(of_part)


def bodies_in(header: Header) -> list[dict[str, list[int]]]:
    """For each fish, the columns of each of its keypoints. With identities, a row is one fish."""
    points, labels = header.points, list(header.points)
    if header.column("id") is not None or len(points) == 1 or "" in points:
        return [points]
    if not any(map(_names_a_part, labels)):
        return [{"": columns} for columns in points.values()]
    if all(re.fullmatch(rf"({_CHAINS}) \d+", label) for label in labels):
        return [points]
    ways = [[_cut(count, label) for label in labels] for count in (3, 2, 1)]
    for way in (*ways, map(_parted, labels)):
        parted = dict(zip(way, points.values(), strict=True))
        fish, parts = (list(dict.fromkeys(each)) for each in zip(*parted, strict=True))
        is_whole = len(parted) == len(labels) and all(p in parted for p in product(fish, parts))
        if is_whole and not any(map(_names_a_part, fish)):
            return [{part: parted[one, part] for part in parts} for one in fish]
    if "" in fish:
        return [points]
    x, y = (header.name_of(column) for column in points[labels[0]][:2])
    raise UnclearError(
        "its columns do not show which points belong to which fish. Give every fish the same "
        "parts, as in head_1_x and head_2_x, or read one point.",
        header.listed,
        columns={"x": x, "y": y},
    )
