import numpy as np
import pytest

from netimpute_core.analysis.by_group import gaps_by_group, groups_of, imputed_by_group
from netimpute_core.analysis.hiding import choose_hidden, without
from netimpute_core.analysis.nonresponse import compare_non_respondents
from netimpute_core.examples import EXAMPLES
from netimpute_core.selection.screens import DyadScreen
from tests.analysis.fits import example_fit


def test_each_group_is_counted_by_itself():
    fit = example_fit("school")
    study, groups = fit.study, groups_of(fit.study)
    given = study.networks["friends"].in_one_block()
    done = [fit.completed(k + 1).in_one_block() for k in range(fit.m)]
    gaps, ties = gaps_by_group(study, groups, "friends"), imputed_by_group(fit, groups, "friends")
    scores = imputed_by_group(fit, groups, "score")
    for k, label in enumerate(study.table["class"].unique()):
        who = (study.table["class"] == label).to_numpy()
        assert str(label) in gaps.index[k]
        unknown, known = given.missing & who, given.possible & ~given.missing & who
        assert gaps["share"].iloc[k] == pytest.approx(unknown.sum() / (25 * 24))
        assert ties["observed"].iloc[k] == pytest.approx(given.ties[known].mean())
        drawn = [each.networks["friends"].ties[unknown] for each in done]
        assert ties["imputed"].iloc[k] == pytest.approx(np.mean(drawn))
        drawn = [each.table["score"][who & study.attributes["score"].missing] for each in done]
        assert scores["imputed"].iloc[k] == pytest.approx(np.mean(drawn))
    assert groups_of(EXAMPLES["firm"].study) is None


def test_blocks_change_no_comparison_and_no_correlation_of_pairs():
    study = EXAMPLES["school"].study
    silent, both = study.networks["friends"].non_respondents, (study, study.in_one_block())
    ours, theirs = (compare_non_respondents(each, silent) for each in both)
    assert ours.equals(theirs)
    ours, theirs = (DyadScreen(each, "friends").candidates["friends"] for each in both)
    assert [c.relevance for c in ours] == pytest.approx([c.relevance for c in theirs], abs=1e-9)


def test_single_gaps_are_hidden_within_the_blocks():
    truth = EXAMPLES["school"].truth
    gaps = np.random.default_rng(0).random(truth.blocks.shape) < 0.15
    study = without(truth, {"friends": gaps})
    network, hidden = study.networks["friends"], choose_hidden(study, ["friends"], 1)["friends"]
    known = network.possible & ~network.missing
    assert study.blocks.count == 4
    assert not (hidden & ~known).any()
    assert hidden.sum() / known.sum() == pytest.approx(0.15, abs=0.02)
