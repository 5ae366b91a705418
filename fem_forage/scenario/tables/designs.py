"""The tables [design.NAME]: named sets of changes to the scenario."""

from collections.abc import Collection, Iterator
from typing import Any

from ...errors import InputError
from ..keys.dotted import NAMING, split_key
from ..keys.table import Table, plain, refuse

DESIGN = "design"


def _dotted(key: str, value: Any, headings: Collection[str]) -> Iterator[tuple[str, Any]]:
    """Without quotes, TOML reads school.size = 5 as a table [school] that holds only its size."""
    parts = split_key(key)
    path = ".".join(
        "NAME" if before in NAMING else part
        for before, part in zip(["", *parts], parts, strict=False)
    )
    if isinstance(value, dict) and value and (parts[-1] in NAMING or path in headings):
        for name, item in value.items():
            yield from _dotted(f"{key}.{name}", item, headings)
    else:
        yield key, value


def _as_data(value: Any) -> Any:
    if isinstance(value, Table):
        return value.in_file_form({k: _as_data(v) for k, v in value if k in value.model_fields_set})
    if isinstance(value, dict):
        return {key: _as_data(item) for key, item in value.items()}
    return [_as_data(item) for item in value] if isinstance(value, list | tuple) else plain(value)


def read_changes(given: Any, headings: Collection[str]) -> dict[str, Any]:
    """A value for each dotted key. `headings` are those of the scenario's tables, bare."""
    if not isinstance(given, dict):
        refuse('should be a table of changes, such as { "school.size" = 5 }.')
    changes: dict[str, Any] = {}
    for key, value in given.items():
        try:
            if split_key(str(key))[0] == DESIGN:
                refuse("a design cannot choose or change a design. Write its changes out.", key)
            changes.update([(key, value)] if "." in key else _dotted(key, value, headings))
        except InputError as error:
            refuse(str(error))
    # A whole comes before its parts, in whatever order a file is written.
    return {key: _as_data(changes[key]) for key in sorted(changes, key=lambda k: len(split_key(k)))}


def chooses_design(key: Any, value: Any) -> bool:
    """Whether a change picks a design by its name."""
    return split_key(key) == [DESIGN] and isinstance(value, str)
