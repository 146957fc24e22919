import io

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata

from netimpute_core import NetimputeError, complete_netmice, pool_regression
from netimpute_core.exports.measure_columns import with_measures
from netimpute_core.exports.registry import export
from tests.analysis.fits import example_fit

NAMES = ["friends_indegree", "friends_age_alter_mean_out", "friends_department_alter_mode"]


def stacked(name, folder):
    """The completed data sets, one below the other, as each program would read them."""
    file = export(with_measures(example_fit(), NAMES), name).files[0]
    path = folder / file.name
    path.write_bytes(file.content())
    if name == "excel":
        sheets = pd.read_excel(path, None, engine="calamine").values()
        return pd.concat([each for each in sheets if NAMES[0] in each])
    if name == "rds":
        return next(x for x in rdata.read_rds(path).values() if isinstance(x, pd.DataFrame))
    readers = {"spss": pyreadstat.read_sav, "stata": pyreadstat.read_dta}
    return readers[name](path)[0] if name in readers else pd.read_csv(io.BytesIO(file.content()))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["mice", "spss", "stata", "excel", "rds"])
def test_each_completed_network_gives_its_own_measures(name, tmp_path):
    fit, table = example_fit(), stacked(name, tmp_path)
    done = [complete_netmice(fit, number) for number in range(1, fit.m + 1)]
    ties = [np.asarray(each.networks["friends"]) > 0 for each in done]
    means = [
        x @ each.data["age"].to_numpy(float) / x.sum(axis=1)
        for x, each in zip(ties, done, strict=True)
    ]
    completed = table.iloc[-fit.m * fit.study.size :]
    np.testing.assert_array_equal(
        completed[NAMES[0]], np.concatenate([x.sum(axis=0) for x in ties])
    )
    np.testing.assert_allclose(completed[NAMES[1]].to_numpy(float), np.concatenate(means))
    assert completed[NAMES[2]].nunique() >= 3
    assert table.iloc[: -len(completed)][NAMES[0]].isna().all()


def test_an_unknown_measure_is_refused():
    with pytest.raises(NetimputeError, match="Did you mean 'friends_indegree'"):
        with_measures(example_fit(), ["friends_indegre"])


def test_those_who_have_left_have_no_measure_of_that_wave():
    fit = example_fit("cohort", 2, 2)
    table = with_measures(fit, ["friends2_indegree"]).completed(1).table
    left = table["enrolled2"] == 0
    assert left.any()
    assert table["friends2_indegree"].isna().equals(left)
    assert pool_regression(fit, "mood1 ~ friends2_indegree").n == (~left).sum()
