"""Results count nobody who was not there, and know of the classes."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from netimpute_core import (
    NetimputeError,
    hide_and_recover,
    net_diagnostics,
    net_measures,
    netmice,
    pool_ergm,
    pool_regression,
    sensitivity_analysis,
)
from netimpute_core.analysis.descriptives import pooled_descriptives, pooled_network_statistics
from netimpute_core.analysis.hiding import choose_hidden
from netimpute_core.analysis.pooling import analyses, ergm_fitting
from netimpute_core.analysis.pooling.paper_tables import one_model
from netimpute_core.exports.measure_columns import with_measures
from netimpute_core.measures.registry import MEASURES
from netimpute_core.report.document import html_report
from netimpute_core.study.build import build_study
from netimpute_core.study.design.declarations import read_design
from netimpute_core.study.study import Codebook
from tests.analysis.fits import fit_with
from tests.examples.cohort import cohort_fit

N = 24
PLACE = np.arange(N)
JOINED, LEFT = PLACE < 4, PLACE >= 18


def ties_among(there, seed, values=(0, 0, 0, 1)):
    drawn = np.random.default_rng(seed).choice(values, (N, N)).astype(float)
    return drawn * np.outer(there, there) * (1 - np.eye(N))


def two_waves(first=None, second=None, **options):
    """Four joined and six left. Nothing is missing, so both imputations are the data."""
    networks = {
        "net1": ties_among(~JOINED, 1) if first is None else first,
        "net2": ties_among(~LEFT, 2) if second is None else second,
    }
    data = pd.DataFrame({"x": np.sin(PLACE), "in1": 1 * ~JOINED, "in2": 1 * ~LEFT})
    design = read_design(waves={"net": list(networks)}, enrolled=["in1", "in2"])
    return fit_with(build_study(data, networks, design=design, **options), [{}, {}], seed=1)


def test_statistics_are_those_of_the_network_without_the_leavers():
    found = pooled_network_statistics(two_waves()).set_index(["network", "statistic"])["estimate"]
    wanted = net_diagnostics(ties_among(~LEFT, 2)[:18, :18])
    np.testing.assert_allclose(found["net2"][wanted.index], wanted)


def test_density_is_among_the_possible_ties():
    impossible = np.outer(PLACE < 12, PLACE < 12)
    ties = ties_among(PLACE >= 0, 3) * ~impossible
    fit = fit_with(build_study(None, {"net": ties}, structural=impossible), [{}, {}])
    found = pooled_network_statistics(fit).set_index("statistic")["estimate"]
    assert found["density"] == pytest.approx(ties.sum() / (24 * 23 - 12 * 11))


def test_measures_are_those_of_the_network_without_the_leavers():
    table = with_measures(two_waves(), [f"net2_{name}" for name in MEASURES]).study.table
    wanted = net_measures(ties_among(~LEFT, 2)[:18, :18], None, list(MEASURES))
    for name in MEASURES:
        np.testing.assert_allclose(table[f"net2_{name}"][:18], wanted[name] * 1.0, 1e-6, 1e-9)
        assert table[f"net2_{name}"][18:].isna().all()


def test_leavers_have_no_measures_in_a_signed_network_either():
    signed = [ties_among(there, 4, (0, 0, 1, -1)) for there in (~JOINED, ~LEFT)]
    fit = two_waves(*signed, signed=["net1", "net2"])
    assert pool_regression(fit, "x ~ net2_negative_indegree").n == 18


def test_a_joiner_has_no_earlier_ties_rather_than_absent_ones():
    fit, stayed = two_waves(), slice(4, 18)
    found, apart = pool_regression(fit, "net2 ~ net1_tie"), ~np.eye(14, dtype=bool)
    x, y = (fit.study.networks[name].ties[stayed, stayed][apart] for name in ("net1", "net2"))
    np.testing.assert_allclose(found.coefficients["estimate"], np.polyfit(x, y, 1)[::-1])
    assert "124 pairs: one of the two was not enrolled for 'net1'" in " ".join(found.method)
    assert pool_regression(fit, "net2 ~ net1_ego_indeg").n == 14 * 17


@pytest.mark.skipif(not ergm_fitting.is_installed(), reason="needs ergmx")
def test_an_ergm_says_what_it_makes_of_joiners():
    found = pool_ergm(two_waves(), "net2 ~ edges + edgecov(net1)")
    assert any(x.warning and "4 people not enrolled for 'net1'" in x.message for x in found.log)


def test_complete_pairs_do_not_take_a_non_respondent_for_one_who_names_nobody():
    other = ties_among(PLACE >= 0, 5)
    other[:3] = np.nan
    study = build_study(None, {"net": ties_among(PLACE >= 0, 6), "other": other})
    fit = fit_with(study, [{"other": np.arange(69) % k == 0} for k in (3, 4)])
    assert pool_regression(fit, "net ~ other_ego_outdeg").n_complete_case == 21 * 23


def test_each_reason_for_leaving_people_out_is_named_and_none_by_design_is_a_warning():
    fit = cohort_fit()
    found = pool_regression(fit, "mood2 ~ cigarettes + (1 | class)")
    tables = [fit.completed(k).table for k in (1, 2)]
    others = sorted(int(((x.smokes == "no") & (x.enrolled2 == 1)).sum()) for x in tables)
    assert "It left out 6 people not enrolled for 'mood2'." in found.method
    assert f"{others[1]} people to whom 'cigarettes' does not apply." in " ".join(found.method)
    assert found.n == 120 - 6 - others[1]
    assert not any(each.warning for each in found.log)


@cache
def in_classes():
    """Six schools of two classes, called a and b. The first pupil lacks her class's teacher."""
    rng, room = np.random.default_rng(7), np.arange(120) // 10
    data = pd.DataFrame({"school": room // 2, "room": np.array([*"ab"])[room % 2]})
    data["y"] = rng.normal(size=6)[room // 2] + rng.normal(size=120)
    data["public"], data["teacher"] = room % 4 // 2, np.where(np.arange(120), room % 3 == 0, np.nan)
    data["sport"] = rng.choice(["never", "often", "daily"], 120)
    design = {"groups": ["school", "room"], "group_level": ["teacher"]}
    design["attr_types"] = {"sport": ["never", "often", "daily"]}
    study = build_study(data, None, design=read_design(**design))
    return fit_with(study, [{"teacher": [1]}] * 2)


def test_the_interval_of_a_mean_allows_for_the_groups():
    table, found = in_classes().study.table, pooled_descriptives(in_classes())
    wanted = sm.OLS(table.y, np.ones(120)).fit(
        cov_type="cluster", cov_kwds={"groups": table.school}
    )
    assert found.set_index("variable").std_error["y"] == pytest.approx(wanted.bse.iloc[0])
    assert found.variable.unique().tolist() == ["y", "public", "teacher", "sport"]
    sport = found[found.variable == "sport"].set_index("category").estimate
    assert sport.to_dict() == pytest.approx(table.sport.value_counts(normalize=True).to_dict())


@pytest.mark.parametrize(
    ("warned", "words", "cure", "cluster"),
    [
        ("y ~ public + (1 | room)", "Write (1 | school)", "y ~ public + (1 | school)", None),
        ("teacher ~ y", "Cluster the standard errors by 'room'", "teacher ~ y", "room"),
        ("y ~ room", "share their labels", "y ~ 1 + (1 | room)", None),
        ("y ~ school", "Write factor(school)", "y ~ factor(school)", None),
    ],
)
def test_a_model_that_mistakes_the_groups_is_warned_of(warned, words, cure, cluster):
    fit = in_classes()
    assert any(x.warning and words in x.message for x in pool_regression(fit, warned).log)
    assert not any(x.warning for x in pool_regression(fit, cure, cluster=cluster).log)


def test_a_value_that_classmates_give_makes_a_complete_case():
    assert pool_regression(in_classes(), "y ~ teacher").n_complete_case == 120


def test_a_total_may_be_an_empty_column():
    data = cohort_fit().study.table[["class", "q1", "q2", "mood1"]].assign(total=np.nan)
    fit = netmice(data, m=2, maxit=1, seed=1, groups="class", derived={"total": "q1 + q2"})
    answered = data[["q1", "q2", "mood1"]].notna().all(axis=1).sum()
    assert pool_regression(fit, "mood1 ~ total").n_complete_case == answered
    assert "total" in html_report(fit)


def rows(fit, formula, **options):
    return [row[0] for row in one_model(pool_regression(fit, formula, **options)).rows[1:]]


def test_tables_name_terms_in_words():
    fit = cohort_fit()
    assert rows(fit, "mood2 ~ friends1_mood1_alter_mean_out + scale(stress) * gender") == [
        "Mean mood1 of the people one names (friends1)",
        "stress, standardised",
        "gender: girl (vs boy)",
        "stress, standardised × gender: girl (vs boy)",
    ]
    assert rows(fit, "mood2 ~ factor(sport) + I(mood1^2) + log1p(friends1_indegree)") == [
        "sport: sometimes (vs never)",
        "sport: often (vs never)",
        "mood1, squared",
        "log1p(Indegree (friends1))",
    ]
    pairs = "friends2 ~ friends1_recip + mood1_absdiff + gender_ego_girl + friends1_alter_indeg"
    assert rows(fit, pairs) == [
        "Tie back in friends1",
        "Difference in mood1",
        "Sender's gender: girl (vs boy)",
        "Receiver's indegree (friends1)",
    ]


def test_tables_use_the_labels_of_an_spss_file_where_they_tell_variables_apart():
    fit = in_classes()
    names = {"public": "Type of school", "y": "Score", "sport": "Score"}
    book = Codebook(names, {"public": {0.0: "private", 1.0: "state"}})
    fit = replace(fit, study=replace(fit.study, codebook=book))
    assert rows(fit, "teacher ~ public + y") == ["Type of school: state (vs private)", "y"]
    explained = pool_regression(fit, "public ~ y", family="binomial").explained
    assert explained == "whether 'Type of school' is 'state' rather than 'private'"


def test_a_shift_that_the_analysis_cannot_feel_is_no_proof_of_robustness():
    fit = cohort_fit()
    pooled = pool_regression(fit, "stress ~ gender")
    assert "says nothing" in sensitivity_analysis(fit, pooled, "mood2", [1]).events[0]
    assert not sensitivity_analysis(fit, pooled, "q1", [1]).events
    with pytest.raises(NetimputeError, match="'stress' is computed"):
        sensitivity_analysis(fit, pooled, "stress")


def test_more_pasted_imputations_than_the_run_has_are_doubted():
    for count in (2, 4):
        pasted = analyses.Analysis("estimates", "term,b,se\n" + "age,1,1\n" * count)
        assert bool(analyses.run(cohort_fit(), pasted).pooled.events) == (count == 4)


def test_an_answer_behind_a_hidden_filter_is_hidden_too():
    study = cohort_fit().study
    for seed in range(5):
        hidden = choose_hidden(study, study.incomplete, seed)
        assert not (
            hidden["smokes"] & study.attributes["cigarettes"].known & ~hidden["cigarettes"]
        ).any()


def test_hide_and_recover_compares_the_formulas_that_it_is_given():
    formulas = ["friends1_indegree ~ mood1", "smokes ~ mood1", "smokes ~ stress"]
    found = hide_and_recover(cohort_fit(), formulas=formulas).findings.set_index("finding")
    for formula, name in zip(formulas[:2], found.index, strict=False):
        family = "binomial" if formula.startswith("smokes") else "gaussian"
        cases = pool_regression(cohort_fit(), formula, family=family).complete_case
        assert found.before[name] == pytest.approx(cases.estimate["mood1"])
    assert found.index[2] == "Effect of 'stress' on 'smokes', in smokes ~ stress"
    assert "Homophily on 'mood2' in 'friends1'" not in found.index
