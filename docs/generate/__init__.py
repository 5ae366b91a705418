"""The pages and pictures of the manual that are made from the package."""

import json

from fem_forage.scenario.describing.json_schema import scenario_schema

from . import commands, gallery, keys, python


def pages() -> dict[str, str]:
    return {
        "keys.md": keys.page(),
        "commands.md": commands.page(),
        "python.md": python.page(),
        "examples.md": gallery.page(),
        "scenario.schema.json": json.dumps(scenario_schema(), indent=1) + "\n",
    }
