"""From a model's formulas to the program of one tick.

All are worked out from the fish as they are at the tick's start. The states change last.
"""

from collections.abc import Mapping

from ...domain.evaluation import LEAST
from ...scenario.formulas.tree import AXES, Formula, Tree, names_in, tree_of, worked_out
from ..model import Model
from ..parameters import NUMBERS, numbers_of
from ..program import Program, Writer
from ..state import CAPPED
from ..user_code.asking import Known
from .stepping import changes_of, stepped

TOLD = ("species", "eaten", "seen_at_food")  # carried numbers that are set from outside the kernels


class _Compiler:
    def __init__(self, model: Model, known: Known, meanings: Mapping[str, Tree]) -> None:
        self._model, self._known, self._meanings = model, known, meanings
        self._changes = changes_of(model)
        named = (name for formula in model.formulas for name in names_in(formula.tree))
        draws = [name for name in named if name.startswith(("uniform:", "normal:"))]
        carried = [*(f"state:{name}" for name in model.states), *self._changes, *draws, *TOLD]
        self._writer = Writer(list(dict.fromkeys(carried)))

    def _named(self, name: str) -> float | int:
        writer, (kind, _, rest) = self._writer, name.partition(":")
        if name in self._meanings:
            return self._value(self._meanings[name])
        if name in writer.carried:
            return writer.carried[name]
        if name in AXES:
            return writer.write("position", number=AXES.index(name))
        if kind == "field":
            return writer.write("field", number=self._known.fields.index(rest))
        return writer.write(kind, number=int(rest or 0))

    def _value(self, tree: Tree) -> float | int:
        value: float | int = worked_out(tree, self._named, self._writer)
        return value

    def _set(self, code: str, row: int, trees: list[Tree]) -> None:
        """`trees` has one for each species. Plain numbers are there from the start."""
        if not all(isinstance(tree, float) for tree in trees):
            self._writer.write(code, self._value(self._model.by_species(trees)), number=row)

    def _check(self, formula: Formula, number: int) -> None:
        is_own = [any(each is formula for each in own) for own in self._model.formulas_by_species]
        trees = [formula.tree if own or not any(is_own) else 1.0 for own in is_own]
        value = self._value(self._model.by_species(trees))
        self._writer.write("check", value, LEAST[formula.sign], number=number)

    def _own_numbers(self) -> None:
        kinds = self._model.present
        numbers = [numbers_of(kind) for kind in kinds]
        for row, name in enumerate(NUMBERS):
            self._set("set_parameter", row, [each[name] for each in numbers])
        for row, field in enumerate(self._known.fields):
            self._set("set_pull", row, [tree_of(kind.follows.get(field, 0)) for kind in kinds])
        if any(isinstance(kind.noise, Formula) for kind in kinds):
            noises = [k.noise.tree if isinstance(k.noise, Formula) else "noise" for k in kinds]
            self._set("set_noise", 0, noises)
        too_fast: list[Tree] = [
            ("less", kind.max_speed, kind.cruising_speed.tree)
            if isinstance(kind.cruising_speed, Formula) and isinstance(kind.max_speed, float)
            else 0.0
            for kind in kinds
        ]
        self._set("flag", CAPPED, too_fast)

    def program(self) -> Program:
        model, writer = self._model, self._writer
        checked = [each for each in model.formulas if not each.key.endswith(".initial")]
        for number, formula in enumerate(checked, 1):
            self._check(formula, number)
        self._own_numbers()
        if any(force.fish for force in model.forces.values()):
            for place, name in enumerate(model.states):
                row = self._known.row_of_state(place)
                writer.write("set_answer", writer.carried[f"state:{name}"], number=row)
        changes = self._changes.items()
        values = {name: stepped(name, change, self._named, writer) for name, change in changes}
        for name, value in values.items():
            writer.write("set_register", value, number=writer.carried[name])
        return writer.finished(checked)


def program_of(model: Model, known: Known, meanings: Mapping[str, Tree]) -> Program:
    """`meanings` has a tree for some names, such as a round region's."""
    return _Compiler(model, known, meanings).program()
