import numpy as np
import pandas as pd
import pytest
from scipy import stats

from netimpute_core import complete_netmice, pool
from netimpute_core.analysis import tables
from netimpute_core.analysis.descriptives import pooled_descriptives, pooled_network_statistics
from netimpute_core.study.build import build_study
from tests.analysis.fits import example_fit, fit_with


def test_means_and_shares_are_pooled():
    fit = example_fit()
    done = [complete_netmice(fit, k).data for k in (1, 2, 3)]
    table = pooled_descriptives(fit).set_index(["variable", "category"])
    expected = pool([d["age"].mean() for d in done], [d["age"].sem() for d in done], dfcom=39)
    shared = ["estimate", "std_error", "ci_low", "ci_high", "fmi"]
    np.testing.assert_allclose(table.loc[[("age", "")], shared], expected[shared])
    assert table["observed"]["age", ""] == pytest.approx(fit.study.table["age"].mean())
    share = np.mean([d["department"] == "hr" for d in done])
    assert table["estimate"]["department", "hr"] == pytest.approx(share)


def test_a_rare_share_and_an_unimputed_variable():
    data = pd.DataFrame({"rare": ["yes"] + ["no"] * 199, "gappy": [np.nan, *range(199)]})
    table = pooled_descriptives(fit_with(build_study(data, None), [{}, {}]))
    wilson = stats.binomtest(1, 200).proportion_ci(method="wilson")
    np.testing.assert_allclose(table.loc[1, ["ci_low", "ci_high"]].tolist(), wilson, 0.02)
    assert tables.descriptives(table).loc[2, ["Missing", "Pooled", "FMI"]].tolist() == [
        "1, not imputed",
        "99.0",
        "–",
    ]


def test_network_statistics_have_a_between_imputation_interval():
    fit = example_fit()
    ties = [complete_netmice(fit, k).networks["friends"].sum() for k in (1, 2, 3)]
    statistics = pooled_network_statistics(fit)
    row = statistics.set_index(["network", "statistic"]).loc["friends", "ties"]
    margin = stats.t.ppf(0.975, 2) * np.sqrt(4 / 3 * np.var(ties, ddof=1))
    observed = np.nansum(fit.study.networks["friends"].ties)
    mean = np.mean(ties)
    np.testing.assert_allclose(row, [observed, mean, max(mean - margin, observed), mean + margin])
    shown = tables.network_statistics(statistics)
    assert set(shown.loc[shown["Network"] == "advice", "95% between-imputation interval"]) == {"–"}


def test_numbers_keep_three_digits():
    values = [0, 0.0012345, -1.2345, 123.45678, 12345.6, 1e-7, np.nan]
    assert [*map(tables.number, values)] == [
        "0",
        "0.00123",
        "-1.23",
        "123.5",
        "12,346",
        "1.00e-07",
        "–",
    ]


def test_an_interval_holds_no_value_that_the_observed_ties_rule_out():
    study = build_study(None, {"net": np.array([[0, 1, 0], [0, 0, 0], [np.nan, np.nan, 0]])})
    table = pooled_network_statistics(fit_with(study, [{"net": [0, 0]}, {"net": [1, 1]}]))
    rising = table[table["statistic"].isin(["ties", "density", "avg_inv_geodesic"])]
    assert rising["between_low"].tolist() == pytest.approx([1, 1 / 6, 1 / 6])
    assert table.set_index("statistic").loc["n_isolates", "between_high"] == 1
