"""What is noted of a sweep beside its rows, and whether a stored sweep is the same one."""

import json
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

from ...scenario.grid import canonical_key
from ...scenario.keys.dotted import differences, flatten, folded_key
from ...scenario.keys.names import folded
from ...scenario.scenario import Scenario
from ...trial.rows import RowForm
from ..corrections import release_number
from ..migration import upgraded_form


@dataclass(frozen=True)
class PointRecord:
    name: str
    habitat: str
    outcomes: list[str]
    times: list[float]  # of the samples
    marks: str = ""  # where its start and regions are stored, if not with its habitat


@dataclass(frozen=True)
class SweepRecord:
    """All that is needed to turn the stored rows into a result."""

    provenance: dict[str, Any]
    labels: dict[str, list[Any]]
    form: RowForm
    points: list[PointRecord]
    trials: list[int]  # wanted at each point
    finished: bool = False
    tables: Sequence[str] = ("summary", "measures")  # the CSV files in its folder that are its own

    @classmethod
    def from_json(cls, text: str) -> Self:
        fields = json.loads(text)
        points = [PointRecord(**point) for point in fields.pop("points")]
        if isinstance(form := fields.pop("form"), list):
            return cls(**fields, points=points, form=upgraded_form(*form))
        row_form = RowForm(**{**form, "columns": tuple(form["columns"])})
        return cls(**fields, points=points, form=row_form)

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @property
    def seed(self) -> int:
        return int(self.provenance["seed"])

    @property
    def geometries(self) -> dict[str, int]:
        """The number of each distinct habitat, and then of each set of marks."""
        keys = [point.habitat for point in self.points]
        keys += [point.marks for point in self.points if point.marks]
        return {key: number for number, key in enumerate(dict.fromkeys(keys))}

    @property
    def file_digests(self) -> dict[str, str]:
        return dict(json.loads(self.provenance["file_digests"]))

    def _fixed_keys(self) -> dict[str, Any]:
        """The keys that affect the trials and are not varied."""
        # A design's changes are in the names of its points.
        ignored = (*self.labels, "design", "name", "units", "time.save_interval")
        prefixes = [folded_key(key) for key in ignored]

        def is_ignored(key: str) -> bool:
            plain = key.replace(".parameters.", ".") if key.startswith("forces.") else folded(key)
            parts = re.sub(r"\[(\d+)\]", r".\1", plain).split(".")
            bare = [part for part in parts if not part.isdecimal()]
            return any(spelt[: len(p)] == p for spelt in (parts, bare) for p in prefixes)

        table = Scenario.from_stored(self.provenance["scenario"], "").to_table()
        fixed = {key: value for key, value in flatten(table) if not is_ignored(key)}
        return fixed | {"the order of the species": list(table.get("species", ()))}

    def changes_since(self, stored: "SweepRecord") -> list[str]:
        """What makes this a different sweep, in words."""
        old, new = ({canonical_key(key) for key in each.labels} for each in (stored, self))
        if old != new:
            was, now = (", ".join(sorted(keys)) or "nothing" for keys in (old, new))
            return [f"it varied {was} and now varies {now}"]
        before, after = stored._fixed_keys(), self._fixed_keys()
        # Earlier releases took the digests of Python functions in another way.
        if release_number(json.loads(stored.provenance["versions"])["fem_forage"]) < (0, 3):
            digests = (key for key in before if key in after and key.endswith(".digest"))
            after |= {key: before[key] for key in digests}
        found = differences(before, after)
        found += differences({"the seed": stored.seed}, {"the seed": self.seed})
        for size in ("samples", "positions"):  # a new design may change them
            if (kept := getattr(stored.form, size)) not in (0, getattr(self.form, size)):
                found.append(f"it kept {kept} {size} of each trial, which measures.{size} can set")
        for name, digest in self.file_digests.items():
            if stored.file_digests.get(name, digest) != digest:
                found.append(f"the file {name} has changed")
        return found

    def continuing(self, stored: "SweepRecord") -> Self:
        """With the memory of the versions and files that the stored trials came from."""
        before, kept = stored.provenance, dict(self.provenance)
        earlier = before.get("earlier_versions", "")
        earlier += before["versions"] * (before["versions"] != kept["versions"])
        if earlier:
            kept["earlier_versions"] = earlier
        kept["file_digests"] = json.dumps(stored.file_digests | self.file_digests)
        return replace(self, provenance=kept, form=self.form.joined(stored.form))
