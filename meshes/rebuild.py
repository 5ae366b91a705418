"""Rebuild the coarse meshes of the paper's three domains: `make meshes`."""

import sys
from pathlib import Path

import fem_forage as ff
from fem_forage.export.paraview import write_msh

DOMAINS = {"paper-1": "paper-1-left", "paper-2": "paper-2", "paper-3": "paper-3"}


def rebuild(folder: Path) -> None:
    for name, scenario in DOMAINS.items():
        water = ff.make_mesh(ff.load(scenario).with_values({"food": [], "domain.cell_size": 0.4}))
        write_msh(water, folder / f"{name}.msh")


if __name__ == "__main__":
    rebuild(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)
