"""What to see in each standard picture, in sentences."""

from ..results.points import designs_of
from ..results.result import Trial
from ..results.statistics.quantity import Quantity, column_label
from ..results.study import Study
from ..results.water import Field, Water
from ..scenario.describing.key_words import key_words
from ..scenario.tables.fields import SCENT

SNAPSHOTS = (
    "The fish at four moments, each with an arrow along its heading. Fish that swim as one school "
    "stay close and point the same way."
)
PERSPECTIVE = (
    "The tracks in perspective, within see-through walls. It shows the changes of depth that the "
    "view from above hides."
)
DEPTH = "The water's depth at the start. Fields and currents are averages over it."
OUTCOMES = "How the trials ended. Each bar holds all the trials of one point, split by outcome."
DESIGNS = (
    "Each design of the sweep, on one scale of colours. Check that walls, food, start and regions "
    "are where you meant them to be."
)
MAIN_EFFECTS = (
    "The effect of each key, averaged over all values of the others. A level curve means that the "
    "key does little on average, though it may act together with another."
)
SENSITIVITY = (
    "How much each key matters. First order is the share of the variance that it explains alone, "
    "and total includes what it does with other keys. Black lines are 95 % intervals; a total near "
    "0 means that the key does not matter within its range."
)
RESPONSES = (
    "Each dot is one combination of the keys. A cloud that slopes or bends shows which way that "
    "key acts."
)
FILM_AND_MODEL = (
    "The walls are the arena that was used: check that they are the real ones. Grey dots are the "
    "places where fish were. The model's tracks should look like the film's, but not follow them."
)
FIT_STATISTICS = (
    "Where the orange line follows the black one as closely as the grey line does, the model is as "
    "good as the film's own first half. No model has seen the frames behind the black line."
)


def _from_above(result: Trial | Study) -> str:
    return ", seen from above" * (result.data.sizes["space"] == 3)


def tracks(trial: Trial) -> str:
    if trial.data.sizes["space"] == 1:
        return "Each fish's place against time. Lines that run side by side are one school."
    look = "drawn by species" if "species" in trial.data else "darker as time goes on"
    return (
        f"The path of each fish{_from_above(trial)}, {look}, with a dot at its end. Paths that run "
        "together are a school, and a knot is where it stayed."
    )


def tracks_by_state(name: str) -> str:
    return (
        f"The same paths, coloured by each fish's {name} there: from low in blue to high in orange."
    )


def current(water: Water) -> str:
    doubts = water.habitat.flow.doubts if water.habitat.flow else ()
    return (
        "The water's speed at the start, with streamlines along its flow. Closed lines are eddies. "
        f"Check that it runs the way you meant, and as fast. {' '.join(doubts)}"
    ).strip()


def field(shown: Field, result: Trial | Study) -> str:
    if shown.name == SCENT:
        what = "The scent at the start, in log colours: each step of colour is the same factor"
    else:
        what = f"The field '{shown.name}' at the start"
    where = ", on a level slice" * (shown.points.shape[1] == 3)
    has_several = isinstance(result, Study) and len(designs_of(result.data)) > 1
    which = " This is the first design." if has_several else ""
    return f"{what}{where}. Fish that follow it are pulled from dark toward yellow.{which}"


def snapshots_of(name: str) -> str:
    return f"The same moments on the field '{name}'. Deeper blue is more of it."


def occupancy(result: Trial | Study) -> str:
    pooled = ""
    if isinstance(result, Study):
        pooled = ", pooled over all trials" + " of each design" * (len(designs_of(result.data)) > 1)
    return (
        f"Where the school spent its time{pooled}{_from_above(result)}. Dark squares are where it "
        "lingered, and in white ones no fish was seen."
    )


def measures(result: Trial | Study) -> str:
    means = " Lines are means over the trials, with 95 % bands." * isinstance(result, Study)
    return (
        f"The school's measures over time.{means} A school that has formed has one group and a "
        "steady diameter; polarisation is 1 if all fish head the same way."
    )


def _what(quantity: Quantity) -> str:
    if quantity.is_outcome:
        return f"The probability of the outcome '{quantity.name}'"
    statistic = {"latency": "median of", "share": "share of trials with"}.get(quantity.kind)
    return f"The {statistic or 'mean of'} '{column_label(quantity.name)}'"


def curve(study: Study, quantity: Quantity) -> str:
    if not study.varied:
        return f"{_what(quantity)}, with its 95 % interval."
    first, *others = map(key_words, study.varied)
    each = f", for each {' and '.join(others)}" * bool(others)
    note = ""
    if quantity.kind == "latency":
        note = " A triangle means that fewer than half the trials got there in time."
    if quantity.name.startswith("preference:"):
        note = " One half means no preference."
    return (
        f"{_what(quantity)} against {first}{each}. Shading is the 95 % interval, so a rise "
        f"or fall that stays within it may be chance.{note}"
    )


def heat_map(study: Study, quantity: Quantity) -> str:
    return (
        f"{_what(quantity)} for each {' and '.join(map(key_words, study.varied))}. Yellow "
        "is highest. Stripes mean that only one of the two keys matters."
    )


def latency(quantity: Quantity) -> str:
    return (
        f"The share of trials whose '{column_label(quantity.name)}' has come by each time, with "
        "its 95 % band. A curve further left is faster, and it passes one half at the median."
    )
