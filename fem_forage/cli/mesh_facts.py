"""What the command `mesh` reports."""

from typing import Any

from ..domain.areas.labels import MOST_NUMBERED, spelt
from ..domain.layout import Layout
from ..errors import format_point
from ..results.water import Water

_UNITS = {1: " m2", 0.3048: " square feet"}  # by their length in metres


def mesh_facts(layout: Layout, water: Water) -> dict[str, Any]:
    quality = water.mesh.quality
    return {
        **{name: getattr(water, name) for name in ("measure", "holes", "parts")},
        "cells": len(water.cells),
        "dimension": layout.dimension,
        "bounds": [corner.tolist() for corner in water.bounds],
        "quality": {"min": float(quality.min()), "mean": float(quality.mean())},
        "groups": layout.groups,
        "projection": layout.projection,
        "unit_in_metres": layout.metres,
        "areas": [
            {"measure": label.polygon.area, "point": label.point, "water": label.is_water}
            for label in layout.labels[:MOST_NUMBERED]
        ],
        "notes": layout.notes,
        "warnings": layout.warnings,
    }


def mesh_lines(facts: dict[str, Any]) -> list[str]:
    size, (low, high) = f"{facts['measure']:.8g}", facts["bounds"]
    if facts["projection"] and facts["unit_in_metres"]:
        square_km = facts["measure"] * facts["unit_in_metres"] ** 2 / 1e6
        unit = _UNITS.get(round(facts["unit_in_metres"], 4), "")
        size += f"{unit} ({square_km:,.6g} km2)"
    quality = "{min:.2f} at worst, {mean:.2f} on average (1 is regular)".format(**facts["quality"])
    lines = {"area" if facts["dimension"] == 2 else "volume": size}
    lines |= {name: facts[name] for name in ("holes", "parts", "cells")}
    lines |= {"quality": quality, "bounds": f"{format_point(low)} to {format_point(high)}"}
    optional = {"projection": facts["projection"], "groups": ", ".join(facts["groups"])}
    lines |= {name: value for name, value in optional.items() if value}
    return [f"{name:<11}{value}" for name, value in lines.items()] + _area_lines(facts["areas"])


def _area_lines(areas: list[dict[str, Any]]) -> list[str]:
    lines = [
        f"  {number:>2}  {'water' if area['water'] else '':<7}{area['measure']:<13.6g}"
        f"--water-at {spelt(area['point'])}"
        for number, area in enumerate(areas, 1)
    ]
    heading = "The largest areas of the drawing, and the option that picks each:"
    return [heading, *lines] if len(lines) > 1 else []
