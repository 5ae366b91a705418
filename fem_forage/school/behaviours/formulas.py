"""Fish with states, or with formulas for their own numbers. See `school.formulas`."""

import numpy as np

from ..behaviour import Behaviour
from ..formulas.machine import Formulas, carry_out
from ..model import Setup
from ..variables import Variable


def _registers(setup: Setup) -> np.ndarray:
    registers = np.tile(setup.program.registers, (*setup.keys.shape, 1))
    for name, register in setup.program.carried.items():
        registers[..., register] = setup.carried.get(name, 0.0)
    return registers


BEHAVIOUR = Behaviour(
    "formulas",
    lambda model: model.states or model.formulas,
    variables=(
        Variable("registers", _registers, lambda s: s.program.registers.shape, in_pairs=False),
    ),
    settings=lambda setup: Formulas(setup.program.instructions, setup.rims),
    leaves_pairs_alone=True,
    before_forces=carry_out,
)
