from concurrent.futures import ThreadPoolExecutor

import numpy as np

import fem_forage as ff
from fem_forage.arguments import thread_count
from fem_forage.trial.experiment import Experiment
from fem_forage.trial.run import run_trials

CASES = [("paper-2", 0.5, size) for size in (2, 5, 9, 14, 20)]
CASES += [("paper-3", 2, 2), ("paper-1-right", 2, 2)]
TRIALS = 4000


def successes(scenario: ff.Scenario, halvings: int) -> np.ndarray:
    experiment = Experiment.of(scenario, halvings)
    batches = [range(first, first + 200) for first in range(0, TRIALS, 200)]
    with ThreadPoolExecutor(thread_count(None)) as pool:
        rows = np.concatenate(list(pool.map(lambda b: run_trials(experiment, 1, b), batches)))
    return 1.0 * (rows["outcome"] == 0)


def time_to_accuracy() -> None:
    """success at steps 0.05 and 0.0125 minus that at 0.05 / 16, on the same 4,000 random paths"""
    for name, sensitivity, size in CASES:
        values = {"school.sensitivity": sensitivity, "school.size": size, "time.step": 0.05}
        scenario = ff.load(name).with_values(values)
        converged = successes(scenario, 4)
        errors = (successes(scenario, halvings) - converged for halvings in (0, 2))
        shown = "   ".join(f"{e.mean():+.4f} ± {e.std() / TRIALS**0.5:.4f}" for e in errors)
        print(
            f"  {name}, k = {sensitivity}, N = {size}: {converged.mean():.3f}   {shown}", flush=True
        )
