"""The names that users give to fields, species and regions, in any letter case."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Annotated, TypeVar

from pydantic import AfterValidator

from ...errors import InputError
from ..formulas.scope import RESERVED, SENSES, require_word
from .table import Name, refuse, suggestion

Value = TypeVar("Value")


@lru_cache(maxsize=4096)
def folded(name: str) -> str:
    return re.sub(r"[\s-]", "_", name.strip().casefold())


def _fit_for_columns(name: str) -> str:
    if len(name) > 80 or re.search(r"[:/]", name):
        refuse(f"{name!r} goes into the names of measures. Keep it short, without : or /.")
    return name


def _fit_for_keys(name: str) -> str:
    if not re.fullmatch(r"\w[\w -]{0,79}", name) or name.isdecimal():
        refuse(f"{name!r} goes into keys. Use a short word of letters, digits, spaces, - and _.")
    return name


def _fit_for_formulas(name: str) -> str:
    try:
        require_word(name, (*RESERVED, *SENSES))
    except InputError as error:
        refuse(str(error))
    return name


StateName = Annotated[Name, AfterValidator(_fit_for_formulas)]
RegionName = Annotated[Name, AfterValidator(_fit_for_columns)]
TableName = Annotated[Name, AfterValidator(_fit_for_keys)]


def spelling(name: str, known: Iterable[str]) -> str | None:
    """The known name that is meant, if any."""
    wanted = folded(name)
    return next((each for each in known if folded(each) == wanted), None)


def resolved(name: str, known: Iterable[str], kind: str, key: str) -> str:
    known = list(known)
    if (found := spelling(name, known)) is None:
        cure = suggestion(name, known) if known else "Add it."
        refuse(f"the scenario has no {kind} '{name}'. {cure}", key)
    return found


def by_known_names(
    table: Mapping[str, Value], known: Iterable[str], kind: str, key: str
) -> dict[str, Value]:
    require_distinct(table, key)
    return {resolved(name, known, kind, key): value for name, value in table.items()}


def require_distinct(names: Iterable[str], key: str) -> None:
    seen = set()
    for name in names:
        if folded(name) in seen:
            refuse(f"'{name}' is given twice. Give each its own name.", key)
        seen.add(folded(name))
