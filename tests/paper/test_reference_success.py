"""Success counts of an independent solver (finite volumes, scalar loops), 1,000 trials each."""

import pandas
import pytest
import scipy.stats
from helpers import CONFIGURATIONS, DATA, paper

import fem_forage as ff

TABLE = pandas.read_csv(DATA / "reference_success.csv")
pytestmark = pytest.mark.filterwarnings("ignore:time.step. Euler")


def p_values(rows, trials, **wrong):
    configuration, k, scheme = rows.iloc[0][["configuration", "k", "scheme"]]
    values = {"school__sensitivity": k, "time__scheme": scheme, **wrong}
    study = ff.sweep(
        paper(CONFIGURATIONS[configuration], **values),
        {"school.size": rows["fish"]},
        trials=trials,
        seed=1,
    )
    found = study.data["count"].sel(outcome="success").values
    print(configuration, k, scheme, found / trials, rows["successes"].values / 1000)
    return [
        scipy.stats.fisher_exact([[ours, trials - ours], [theirs, 1000 - theirs]]).pvalue
        for ours, theirs in zip(found, rows["successes"], strict=True)
    ]


@pytest.mark.parametrize("scheme", ["stable", "euler"])
def test_configuration_two_agrees_with_the_reference(scheme):
    rows = TABLE.query("configuration == 'II' and k == 0.5 and scheme == @scheme")
    assert min(p_values(rows, 304)) > 0.01 / len(rows)
    assert min(p_values(rows[:2], 304, school__sensitivity=0.7)) < 0.01 / len(rows)


@pytest.mark.slow
@pytest.mark.parametrize("case", TABLE.groupby(["configuration", "k", "scheme"]).groups, ids=str)
def test_the_whole_table_agrees_with_the_reference(case):
    rows = TABLE.groupby(["configuration", "k", "scheme"]).get_group(case)
    assert min(p_values(rows, 1000)) > 0.01 / len(TABLE)
