"""python.md, from the docstrings of the public names. An argument without one is an error."""

import inspect
import re
from typing import Any

import fem_forage as ff
from fem_forage.scenario.keys.table import Table

from . import keys
from .markdown import NOTICE, table_lines

HEAD = f"""# Python

{NOTICE}

```python
import fem_forage as ff

scenario = ff.load("paper-2").with_values({{"school.sensitivity": 0.5}})
scent = ff.solve_scent(scenario)
print(scent.value([[1, 2]]), scent.gradient([[1, 2]]))

trial = ff.simulate(scenario, seed=1)
print(trial.outcome, trial.position.dims)

study = ff.sweep(scenario, {{"school.size": range(2, 8)}}, trials=100, seed=1)
print(study.summary, study.best(), sep="\\n")
ax = ff.plot.success(study)
```

What this page lists is the public interface, and keeps working in later releases. Other members
serve the package itself. `help()` shows the same, and the package ships its types. Scenarios,
fields, trials and studies show themselves in a notebook. [Results](results.md#tables) explains the
columns of every table.
"""
_ABOUT_TABLES = """Each class takes its keys as arguments, and its link explains them.
Six are plural in Python: `fields`, `regions`, `outcomes`, `sources`, `walls` and `zones`.
The key `file` is the first argument of `ff.File`, and is called `path`.
"""
# A scenario's other members serve the package itself.
_OF_SCENARIO = ("with_values", "to_toml", "to_table", "trusting_scripts", "title")


def _described(thing: Any) -> tuple[str, dict[str, str]]:
    """A docstring's text, and what it says of each argument."""
    if not (docstring := inspect.getdoc(thing)):
        raise ValueError(f"{thing} has no docstring")
    text, _, listed = docstring.partition("\n\nArgs:\n")
    pairs = re.findall(r"^    (\w+): (.*(?:\n {8}.*)*)", listed, re.MULTILINE)
    return text, {name: " ".join(meaning.split()) for name, meaning in pairs}


def _call(name: str, thing: Any) -> tuple[str, list[str]]:
    """How it is called, without types, and the names of its arguments."""
    parameters = inspect.signature(thing).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return f"{name}{inspect.Signature(bare)}".replace("'", '"'), [each.name for each in bare]


def _argument_lines(name: str, thing: Any) -> list[str]:
    (call, names), (text, meanings) = _call(name, thing), _described(thing)
    if names != list(meanings):
        raise ValueError(f"{name} takes {names}, but its docstring explains {list(meanings)}")
    listed = [f"- `{argument}`: {meaning}" for argument, meaning in meanings.items()]
    return [f"`{call}`", "", text, "", *listed, *[""] * bool(listed)]


def _function(name: str, thing: Any) -> list[str]:
    return [f"### `{name}`", "", *_argument_lines(name, thing)]


def _members(kind: type, names: Any) -> list[str]:
    members = {name: inspect.getattr_static(kind, name) for name in names}
    methods = {name: each for name, each in members.items() if inspect.isfunction(each)}
    rows = [
        (f"`{name}`", " ".join(_described(each)[0].split()))
        for name, each in members.items()
        if hasattr(each, "__get__") and name not in methods
    ]
    lines = table_lines(("Attribute", "Is"), rows) * bool(rows)
    for name, method in methods.items():
        lines += _argument_lines(f"{kind.__name__}.{name}", method)
    return lines


def _result(kind: type) -> list[str]:
    name, (text, fields) = f"ff.{kind.__name__}", _described(kind)
    inherited = dir(kind.__base__) if kind.__base__ in (ff.Water, ff.Study) else []
    own = [each for each in dir(kind) if not each.startswith("_") and each not in inherited]
    lines = [f"### `{name}`", "", text, ""]
    lines += [f"It has all that `ff.{kind.__base__.__name__}` has.", ""] * bool(inherited)
    rows = [(f"`{field}`", meaning) for field, meaning in fields.items()]
    lines += table_lines(("Attribute", "Is"), rows) * bool(rows)
    has_no_more = issubclass(kind, Exception) or kind is ff.Force
    return lines if has_no_more else lines + _members(kind, own)


def _shape(kind: type[Table]) -> list[str]:
    listed = [f"- `{name}`: {key.meaning}" for name, key in kind.described().items()]
    name = f"ff.{kind.__name__}"
    return [
        f"### `{name}`",
        "",
        f"`{_call(name, kind)[0]}`",
        "",
        kind.introduction(),
        "",
        *listed,
        "",
    ]


def _tables(kinds: list[type[Table]]) -> list[str]:
    headings = {kind: heading for heading, kind in reversed(keys.tables().items())}
    rows = []
    for kind in (kind for kind in kinds if kind in headings):
        title = f"{headings[kind]}, ff.{kind.__name__}".lower()
        anchor = re.sub(r"[^\w -]", "", title).replace(" ", "-")
        first_paragraph = kind.introduction().partition("\n\n")[0]
        rows.append((f"[`ff.{kind.__name__}`](keys.md#{anchor})", first_paragraph))
    lines = ["## Scenarios", "", _ABOUT_TABLES]
    lines += table_lines(("Class", "Is"), rows)
    lines += ["### `ff.Scenario`", "", *_members(ff.Scenario, _OF_SCENARIO)]
    lines += _function("ff.Solution", ff.Solution) + ["## Shapes", ""]
    return lines + [line for kind in kinds if kind not in headings for line in _shape(kind)]


def page() -> str:
    public = {name: getattr(ff, name) for name in ff.__all__}
    classes = [
        each for each in public.values() if inspect.isclass(each) and each is not ff.Solution
    ]
    tables = [kind for kind in classes if issubclass(kind, Table)]
    lines = [HEAD, "## Functions", ""]
    for name, thing in public.items():
        lines += _function(f"ff.{name}", thing) if inspect.isfunction(thing) else []
    lines += ["## `ff.plot`", "", _described(ff.plot)[0], ""]
    for name in ff.plot.__all__:
        lines += _function(f"ff.plot.{name}", getattr(ff.plot, name))
    lines += ["## Results and errors", ""]
    for kind in (kind for kind in classes if kind not in tables):
        lines += _result(kind)
    return "\n".join(lines + _tables(tables))
