"""The instructions by which the kernels work out formulas, and their writer.

Each fish has a row of *registers*: its first fault, the numbers that it carries, the constants,
and room for what is being worked out. An instruction is (code, target, a, b, c), where the last
three are registers, or in some a plain number.
"""

from collections.abc import Sequence
from enum import IntEnum
from typing import Any, NamedTuple, cast

import numpy as np

from ..scenario.formulas.tree import OPERATIONS, Formula, joined

FAULT_TIME, FAULT_FORMULA, FAULT_VALUE, FIRST_CARRIED = range(4)  # registers
_MOST_MULTIPLIED = 16  # whole powers up to this are multiplied out

SENSING: tuple[str, ...] = (
    "t",
    "tick",
    "position",
    "speed",
    "noise",
    "water_speed",
    "wall_distance",
)
SENSING += ("field", "within", "reached_food", "depth")
# These give nothing back. Their target is a row of the variable that they set.
SETTING = ("check", "flag", "set_register", "set_parameter", "set_pull", "set_noise", "set_answer")
COSTLY = ("power", "exp", "log", "sin", "cos", "tanh")
_CHEAP = [name for name in OPERATIONS if name not in COSTLY]
Code = cast(Any, IntEnum)("Code", [*_CHEAP, *COSTLY, *SENSING, *SETTING], module=__name__)


class Program(NamedTuple):
    instructions: np.ndarray
    registers: np.ndarray  # as they start, but for those that are carried
    carried: dict[str, int]  # the register of each
    checked: list[Formula]  # whose number a fault has, counted from 1


class _Instruction(NamedTuple):
    code: str
    operands: tuple[int, ...]  # values
    number: int  # such as an axis, a field or a row


class Writer:
    """An arithmetic whose results are the numbers of values. Nothing is worked out twice."""

    def __init__(self, carried: Sequence[str]) -> None:
        self.carried = {name: FIRST_CARRIED + place for place, name in enumerate(carried)}
        self._first_free = FIRST_CARRIED + len(carried)
        self._constants: dict[str, int] = {}  # by their text, since 0.0 == -0.0 and nan != nan
        self._instructions: dict[_Instruction, int] = {}

    def _value(self, operand: float | int) -> int:
        """A register, or below 0 the result of an instruction."""
        if isinstance(operand, int):
            return operand
        return self._constants.setdefault(repr(operand), self._first_free + len(self._constants))

    def write(self, code: str, *operands: float | int, number: int = 0) -> int:
        instruction = _Instruction(code, tuple(map(self._value, operands)), number)
        return self._instructions.setdefault(instruction, -1 - len(self._instructions))

    def __call__(self, operation: str, *operands: float | int) -> float | int:
        if all(isinstance(each, float) for each in operands):
            return joined(operation, *operands)  # type: ignore[return-value]
        if operation == "power" and isinstance(exponent := operands[1], float):
            if exponent == 0.5:
                return self.write("sqrt", operands[0])
            if exponent.is_integer() and 1 <= abs(exponent) <= _MOST_MULTIPLIED:
                product = self._multiplied(operands[0], abs(int(exponent)))
                return product if exponent > 0 else self.write("divide", 1.0, product)
        return self.write(operation, *operands)

    def _multiplied(self, base: float | int, times: int) -> float | int:
        if times == 1:
            return base
        halves = self._multiplied(base, times // 2), self._multiplied(base, times - times // 2)
        return self.write("multiply", *halves)

    def finished(self, checked: list[Formula]) -> Program:
        """A register is used again once its value has been read for the last time."""
        last_read = {v: own for each, own in self._instructions.items() for v in each.operands}
        count, free = self._first_free + len(self._constants), list[int]()
        registers, rows = dict[int, int](), []
        for (code, operands, number), own in self._instructions.items():
            read = [registers.get(value, value) for value in operands]
            free += [registers[v] for v in dict.fromkeys(operands) if v < 0 and last_read[v] == own]
            if code in SETTING:
                target = number
            else:
                if not free:
                    free, count = [count], count + 1
                target = registers[own] = free.pop()
            rows.append([Code[code], target, *[*(read or [number]), 0, 0][:3]])
        start = np.zeros(count)
        start[list(self._constants.values())] = [float(text) for text in self._constants]
        instructions = np.array(rows, np.int64).reshape(-1, 5)
        return Program(instructions, start, self.carried, checked)
