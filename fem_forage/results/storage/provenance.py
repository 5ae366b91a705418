"""What every stored result shares: its version and its provenance. See docs/results.md."""

import json
from collections.abc import Mapping
from functools import cache
from importlib import metadata
from typing import Any

from ...domain.layout import Layout
from ...errors import InputError
from ...version import __version__

FORMAT_VERSION = 3
_PACKAGES = ("numpy", "scipy", "numba", "scikit-fem", "gmsh", "pygmsh", "meshio", "shapely")


@cache
def package_versions() -> dict[str, str]:
    return {"fem_forage": __version__, **{name: metadata.version(name) for name in _PACKAGES}}


def provenance(layout: Layout, seed: int) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "title": layout.scenario.title,
        "scenario": layout.scenario.to_toml(),
        "seed": seed,
        "versions": json.dumps(package_versions()),
        "file_digests": json.dumps(layout.file_digests),
        "projection": layout.projection,
        "notes": "\n".join(layout.notes),
    }


def require_readable(version: Any, name: object) -> None:
    if version is None:
        raise InputError(f"{name} is not a fem_forage result. Give the folder of a run or a sweep.")
    if int(version) > FORMAT_VERSION:
        raise InputError(f"{name} has format {version}, from a later release. Upgrade fem_forage.")


def oldest_release(record: Mapping[str, Any]) -> str:
    """Of those that computed a result's trials, from its provenance."""
    versions = record.get("earlier_versions", "") + record["versions"]
    return str(json.JSONDecoder().raw_decode(versions)[0]["fem_forage"])
