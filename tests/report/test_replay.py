"""Each script is run, and must give the very same imputations."""

import ast
import runpy
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import netimpute_core
from netimpute_core import continue_netmice, netmice, netquickpred
from netimpute_core.analysis.pooling.analyses import Analysis
from netimpute_core.chains.run import run_chains
from netimpute_core.chains.settings import make_settings
from netimpute_core.examples import EXAMPLES
from netimpute_core.exports.delivery import write_folder
from netimpute_core.report.replay import SCRIPT, replay
from netimpute_core.report.saved_analysis import analyses_of, findings
from netimpute_core.study.build import build_study
from netimpute_core.study.constraints import constrain
from tests.exports.runs import awkward_study
from tests.support import paper_example

QUICK = {"m": 2, "maxit": 2}


@pytest.fixture
def replayed(tmp_path, capsys):
    def run(fit, analyses=()):
        write_folder(replay(fit, analyses).files, tmp_path)
        made = runpy.run_path(str(tmp_path / SCRIPT), run_name="__main__")
        assert made["fit"].methods == fit.methods
        for ours, theirs in zip(made["fit"].chains, fit.chains, strict=True):
            np.testing.assert_equal(dict(ours.values), dict(theirs.values))
            np.testing.assert_equal(ours.record, theirs.record)
        assert "the same imputations as in the app" in capsys.readouterr().out
        return made

    return run


def test_pooled_results_are_the_apps(project, replayed):
    made, wanted = (
        replayed(project.fit, analyses_of(project)),
        findings(project.fit, analyses_of(project)).models[0],
    )
    pd.testing.assert_frame_equal(
        made["pooled"].coefficients, wanted.coefficients, check_exact=True
    )
    table = made["completed"][1].data.reset_index(drop=True)
    pd.testing.assert_frame_equal(table, project.fit.completed(2).table, check_exact=True)


def test_the_script_imports_only_what_is_public(project):
    script = replay(project.fit, analyses_of(project)).files[0].content()
    imports = [node for node in ast.walk(ast.parse(script)) if isinstance(node, ast.ImportFrom)]
    (ours,) = [node for node in imports if node.module.startswith("netimpute")]
    assert ours.module == "netimpute_core"
    assert {each.name for each in ours.names} <= set(netimpute_core.__all__)


def test_a_continued_run_with_a_drawn_seed_and_many_options(replayed):
    options = {"method": {"age": "norm"}, "pca": {"n": 4}, "net_ridge": {"lambda": 0.1}}
    options |= {
        "predictor_selection": "quickpred",
        "collin_method": "vif",
        "collin_threshold": np.inf,
    }
    fit = netmice(
        *paper_example(), preset="paper", models=["age ~ performance"], **QUICK, **options
    )
    replayed(continue_netmice(fit, 2))


def test_an_edited_selection(replayed):
    data, networks = paper_example()
    selection = netquickpred(data, networks, targets=["age"], mincor=0.2)
    candidates = selection.predictors["age"].candidates
    edited = selection.without_predictor("age", next(c.name for c in candidates if c.chosen))
    edited = edited.with_predictor("age", next(c.name for c in candidates if not c.chosen))
    replayed(netmice(data, networks, predictor_selection=edited, seed=1, **QUICK))


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_examples_with_their_constraints(name, replayed):
    replayed(run_chains(EXAMPLES[name].study, make_settings(seed=1, **QUICK)))


@pytest.mark.parametrize("on_conflict", ["keep", "discard"])
def test_odd_types_signs_and_answers_that_break_constraints(on_conflict, replayed):
    study = constrain(
        awkward_study(),
        structural={"FRIENDS": ".id"},
        net_dependence={"necessary": ("friends", "FRIENDS_positive")},
        nomination_limit={"friends": 2},
        on_conflict=on_conflict,
    )
    assert sum(note.warning for note in study.notes) >= 3
    replayed(run_chains(study, make_settings(seed=1, **QUICK)))


def test_discarding_the_only_heavy_tie(replayed):
    ties = paper_example()[1]["friends"]
    mask = np.zeros_like(ties)
    ties[0, 1], mask[0, 1] = 5, 1
    study = build_study(None, {"net": ties}, structural=mask, on_conflict="discard")
    replayed(run_chains(study, make_settings(seed=1, **QUICK)))


def test_names_stay_text(replayed):
    name = '\'"""\n); raise SystemExit # {version} \\'
    data = pd.DataFrame({name: pd.Categorical([name, "b", None, "b", name], ["b", name])})
    data["x"] = [1.5, 2, 3, None, 7]
    made = replayed(netmice(data, {f"{name}2": np.eye(5, k=1)}, seed=1, **QUICK))
    assert list(made["data"]) == [name, "x"]


def test_the_script_notices_other_numbers(project, tmp_path, capsys):
    fit = replace(project.fit, settings=project.fit.settings.with_options(seed=6))
    write_folder(replay(fit).files, tmp_path)
    runpy.run_path(str(tmp_path / SCRIPT))
    assert "differ from the app's" in capsys.readouterr().out


@pytest.mark.parametrize("group_level", [None, ["teacher"]])
def test_the_paper_preset_keeps_the_groups_that_its_zeros_imply(group_level, replayed):
    """Each school has a class "a", and only the structural zeros say that these are two."""
    survey = EXAMPLES["cohort"].survey
    room = np.arange(120) // 15
    data = survey.data[["school", "teacher", "mood1"]].assign(room=np.array([*"abcd"])[room % 4])
    networks, formula = {"friends": survey.networks["friends1"].copy()}, "mood1 ~ 1 + (1 | room)"
    design = {"structural": ["school", "room"], "group_level": group_level}
    fit = netmice(data, networks, preset="paper", **design, **QUICK)
    assert replayed(fit, [Analysis("regression", formula)])["pooled"].n_groups == 8
