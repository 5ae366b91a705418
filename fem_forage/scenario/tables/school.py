"""The table [school]. Defaults are those of the paper's configuration II."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    TypeAdapter,
    model_validator,
)

from ... import limits
from ..keys.table import (
    Flag,
    Key,
    Many,
    Name,
    NonNegative,
    Number,
    Point,
    Positive,
    Table,
    Whole,
    as_points,
    refuse,
)
from ..keys.varying import LimitOfFish, NonNegativeOfFish, NumberOfFish, PositiveOfFish
from .shapes import Shape

FEWER_PAIRS = "Set school.cutoff, or school.attention."
PER_FISH = ("positions", "velocities", "noise")  # keys that may have an entry for each fish


def _ordered(exponents: tuple[float, float]) -> tuple[float, float]:
    if not 1 < exponents[0] < exponents[1]:
        refuse(f"should be [p, q] with 1 < p < q, not {list(exponents)}.")
    return exponents


def _below_full_circle(angle: object) -> object:
    if isinstance(angle, float) and angle > 360:
        refuse(f"should be from 0 to 360 degrees, not {angle:g}.")
    return angle


_ONE_NOISE, _MANY_NOISES = TypeAdapter(NonNegativeOfFish), TypeAdapter(tuple[NonNegative, ...])


def _parse_noise(given: object) -> object:
    return (_MANY_NOISES if isinstance(given, list) else _ONE_NOISE).validate_python(given)


# One vector for all fish is kept as a list of one.
_parse_velocities = TypeAdapter(tuple[Point, ...]).validate_python
Velocities = Annotated[
    Any, PlainValidator(_parse_velocities, json_schema_input_type=Point | list[Point])
]
Exponents = Annotated[tuple[Number, Number], AfterValidator(_ordered)]
Noise = Annotated[
    Any, PlainValidator(_parse_noise, json_schema_input_type=NonNegative | list[NonNegative])
]
TwoNoises = Annotated[
    tuple[NonNegativeOfFish, NonNegativeOfFish],
    BeforeValidator(
        lambda given: [given, given] if isinstance(given, int | float | str) else given,
        json_schema_input_type=NonNegative | tuple[NonNegative, NonNegative],
    ),
]


class Kicks(Table):
    """Darts at random times, with glides between them that `drag` slows."""

    interval: Annotated[
        NonNegativeOfFish, Key("the mean time between darts; 0 for none", "", "time")
    ]
    speed: Annotated[
        NonNegativeOfFish, Key("what a dart adds to the speed, on average", "", "length/time")
    ] = 0.0
    spread: Annotated[NonNegativeOfFish, Key("the standard deviation of its logarithm")] = 0.5
    turn: Annotated[NonNegativeOfFish, Key("that of the turn at a dart, in radians")] = 0.5

    @model_validator(mode="after")
    def _has_speed(self) -> Self:
        if self.interval and "speed" not in self.model_fields_set:
            refuse("is missing. Add it.", "speed")
        return self


class School(Table):
    """The fish. docs/model.md has their equation."""

    size: Annotated[
        Whole, Field(ge=1, le=limits.FISH), Key("number of fish", "N", words="school size")
    ] = 10
    start: Annotated[
        Shape | None,
        Key("fish start evenly in its wet part; by default anywhere in the water", is_fitted=False),
    ] = None
    positions: Annotated[
        Annotated[Many[Point], Field(min_length=1)] | None,
        Key("one point for each fish, in place of start; sets size", "", "length", is_fitted=False),
    ] = None
    velocities: Annotated[
        Velocities | None,
        Key(
            "at the start: one for all fish, or one each; by default the cruising speed, in a "
            "random direction",
            dimension="length/time",
            is_fitted=False,
        ),
    ] = None
    attraction: Annotated[
        NonNegativeOfFish, Key("how strongly fish keep their spacing", "alpha", "1/time^2")
    ] = 1.0
    alignment: Annotated[
        NonNegativeOfFish, Key("how fast neighbours match velocities", "beta", "1/time")
    ] = 1.0
    spacing: Annotated[
        PositiveOfFish, Key("two fish repel if closer, and attract if farther", "r", "length")
    ] = 0.1
    exponents: Annotated[
        Exponents, Key("how fast attraction and repulsion fade with distance", "p, q")
    ] = (3.0, 5.0)
    wall_avoidance: Annotated[
        NonNegativeOfFish, Key("how hard a fish brakes before a wall", "gamma", "1/time")
    ] = 1.0
    wall_range: Annotated[
        PositiveOfFish, Key("the distance ahead at which it brakes hard", "R", "length")
    ] = 0.2
    wall_exponents: Annotated[
        Exponents, Key("how fast that braking fades with distance", "P, Q")
    ] = (3.0, 5.0)
    sensitivity: Annotated[
        NumberOfFish,
        Key(
            "pull up the scent's gradient; negative flees",
            "k",
            "length^2/(scent time^2)",
            "sensitivity to scent",
        ),
    ] = 2.0
    noise: Annotated[
        Noise,
        Key("jitter; one value, or one per fish", "sigma", "length/sqrt(time)", "position noise"),
    ] = 0.001
    max_speed: Annotated[
        LimitOfFish,
        Key("no fish swims faster; inf removes the cap", "", "length/time", "top speed"),
    ] = 0.8
    drag: Annotated[NonNegativeOfFish, Key("how fast a coasting fish slows", "", "1/time")] = 0.0
    cutoff: Annotated[
        Positive | None,
        Key("fish farther apart ignore each other, which changes the model", "", "length"),
    ] = None
    sense_through_walls: Annotated[
        Flag, Key("false stops fish with a wall between them from interacting")
    ] = True
    attention: Annotated[
        Literal["all", "sectors", "nearest"],
        BeforeValidator(lambda given: given.strip().lower() if isinstance(given, str) else given),
        Key(
            'whom a fish heeds: "all", the nearest in each of its "sectors", or just the "nearest"'
        ),
    ] = "all"
    neighbours: Annotated[
        Annotated[Whole, Field(ge=1, le=limits.NEIGHBOURS)] | None,
        Key("how many sectors or nearest fish; by default 6, and in 3D 12", is_fitted=False),
    ] = None
    blind_angle: Annotated[
        Annotated[NonNegativeOfFish, AfterValidator(_below_full_circle)] | None,
        Key("behind it, in which it heeds no fish, in degrees; by default 0"),
    ] = None
    kicks: Annotated[Kicks | None, Key("lets it dart and glide")] = None
    cruising_speed: Annotated[
        NonNegativeOfFish, Key("the speed that a fish keeps up by itself", "v0", "length/time")
    ] = 0.0
    cruising_rate: Annotated[
        NonNegativeOfFish | None,
        Key("how fast it returns to that speed; by default 1 if it cruises", "lambda", "1/time"),
    ] = None
    velocity_noise: Annotated[
        TwoNoises,
        Key("random changes of velocity, along and across the heading", "", "length/time^1.5"),
    ] = (0.0, 0.0)
    core: Annotated[
        NonNegativeOfFish, Key("softens what fish do to each other within so many spacings", "s")
    ] = 0.0
    wall_attraction: Annotated[
        NumberOfFish, Key("pull toward the nearest wall; negative repels", "A", "length/time^2")
    ] = 0.0
    wall_attraction_range: Annotated[
        PositiveOfFish | None, Key("over which that fades; by default wall_range", "L", "length")
    ] = None
    rheotaxis: Annotated[
        NumberOfFish,
        Key("turning upstream: radians per length of water that flows past", "rho", "1/length"),
    ] = 0.0
    follows: Annotated[
        dict[Name, NumberOfFish],
        Key(
            "pull up the gradient of each field named; negative flees",
            "",
            "length^2/(field time^2)",
            "pull toward",
        ),
    ] = {}
    releases: Annotated[
        dict[Name, NonNegativeOfFish],
        Key("what one fish adds to each field named", "", "field volume/time", "release of"),
    ] = {}
    absorbs: Annotated[
        dict[Name, NonNegativeOfFish],
        Key(
            "what one fish takes from each, divided by the value around it",
            "",
            "volume/time",
            "uptake of",
        ),
    ] = {}
    flight: Annotated[
        NonNegativeOfFish | None,
        Key("acceleration from a predator; by default its strength", "F", "length/time^2"),
    ] = None
    flight_range: Annotated[
        PositiveOfFish | None, Key("over which that fades; by default 5 spacings", "", "length")
    ] = None

    @classmethod
    def complete(cls, table: dict[str, Any]) -> dict[str, Any]:
        if isinstance(table.get("positions"), list) and table["positions"]:
            table.setdefault("size", len(table["positions"]))
        if "velocities" in table:
            table["velocities"] = as_points(table["velocities"])
        return table

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.require_one_entry_each("school")
        if self.size > limits.FISH_WITHOUT_CUTOFF and self.meets_all:
            most = f"{limits.FISH_WITHOUT_CUTOFF:,}"
            refuse(f"the limit is {most} fish when all pairs interact. {FEWER_PAIRS}", "size")
        return self

    @property
    def meets_all(self) -> bool:
        return self.cutoff is None and self.attention == "all"

    @property
    def darts(self) -> bool:
        return bool(self.kicks and self.kicks.interval)

    def require_one_entry_each(self, table: str, home: Mapping[str, str] | None = None) -> None:
        """`home` names the table that each key stands in, if that is not the one being read."""
        for key in PER_FISH:
            values, shared = getattr(self, key), key != "positions"
            if isinstance(values, tuple) and len(values) not in (self.size, shared or self.size):
                cure = "Give one per fish" + (", or one for all." if shared else ".")
                place = f"{home[key]}.{key}" if home else key
                refuse(f"has {len(values)} entries, but {table}.size is {self.size}. {cure}", place)
