"""Waves, ordinals and cells that do not apply, in the exports."""

import io

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from netimpute_core.exports.measure_columns import with_measures
from netimpute_core.exports.registry import export
from tests.examples.cohort import cohort_fit
from tests.exports.runs import needs_r, run_r

SPORT = ["never", "sometimes", "often"]


def written(name, folder):
    for file in export(cohort_fit(), name).files:
        (folder / file.name).parent.mkdir(exist_ok=True)
        (folder / file.name).write_bytes(file.content())
    return folder


def test_the_long_table_has_a_row_for_each_person_and_wave_of_enrolment():
    fit = cohort_fit()
    long = pd.read_csv(io.BytesIO(export(fit, "waves").files[0].content()))
    assert not {"mood1", "enrolled2"} & {*long}
    for number, wide in enumerate([fit.study.table, *(fit.completed(k).table for k in (1, 2))]):
        for wave in (1, 2):
            rows = long[(long[".imp"] == number) & (long.wave == wave)]
            there = wide[wide[f"enrolled{wave}"] == 1]
            assert list(rows.id) == list(there.id)
            np.testing.assert_array_equal(rows.mood, there[f"mood{wave}"])
            np.testing.assert_array_equal(rows.stress, there.stress)


@pytest.mark.parametrize(
    ("name", "file", "read"),
    [
        ("spss", "attributes.sav", pyreadstat.read_sav),
        ("stata", "attributes.dta", pyreadstat.read_dta),
    ],
)
def test_an_ordinal_is_numbered_in_its_order(name, file, read, tmp_path):
    table, meta = read(str(written(name, tmp_path) / file))
    assert meta.variable_value_labels["sport"] == dict(enumerate(SPORT, 1))
    assert name == "stata" or meta.variable_measure["sport"] == "ordinal"
    assert [SPORT[int(code) - 1] for code in table.sport[-120:]] == list(
        cohort_fit().completed(2).table.sport
    )


def test_stata_gets_a_soft_missing_value_only_for_a_gap(tmp_path):
    table, _ = pyreadstat.read_dta(
        str(written("stata", tmp_path) / "attributes.dta"), user_missing=True
    )
    given, completed = table[table.imputation == 0], table[table.imputation > 0]
    assert not completed.isna().any(axis=None)
    for name in ("cigarettes", "mood2"):
        np.testing.assert_array_equal(
            given[name].isna(), cohort_fit().study.attributes[name].missing
        )
    assert ((completed.cigarettes == "a") == (completed.smokes == 1)).all()
    assert ((table.mood2 == "a") == (table.enrolled2 == 0)).all()


def test_stata_takes_a_measure_that_is_undefined_for_some(tmp_path):
    """Its first 120 rows, those of the data as given, hold no number."""
    name = "friends2_indegree"
    path = tmp_path / "attributes.dta"
    path.write_bytes(export(with_measures(cohort_fit(), [name]), "stata").files[0].content())
    completed = pyreadstat.read_dta(str(path), user_missing=True)[0][-120:]
    there = completed.enrolled2.to_numpy() == 1
    wanted = cohort_fit().completed(2).networks["friends2"].in_one_block().ties.sum(axis=0)
    assert completed[name].tolist() == np.where(there, wanted.astype(object), "a").tolist()


@pytest.mark.parametrize("name", ["matrices", "edgelists", "graphml", "ucinet", "rds", "excel"])
def test_a_format_in_which_leavers_look_like_isolates_says_so(name):
    assert "In 'friends2', those who were not enrolled" in export(cohort_fit(), name).notes[-1]


def test_siena_gets_10_for_those_not_enrolled(tmp_path):
    cells = np.loadtxt(written("siena", tmp_path) / "siena/friends2_1.dat")
    left, others = cohort_fit().study.table.enrolled2.to_numpy() == 0, ~np.eye(120, dtype=bool)
    assert (cells[(left | left[:, None]) & others] == 10).all()
    assert (
        not (np.loadtxt(tmp_path / "siena/friends1_1.dat")[others].reshape(120, -1) == 10)
        .all(axis=1)
        .any()
    )


@needs_r
def test_mice_leaves_empty_what_does_not_apply(tmp_path):
    for name in ("rds", "mice", "waves"):
        written(name, tmp_path)
    script = """
        csv <- function(name) read.csv(name, stringsAsFactors = TRUE)
        rds <- readRDS("completed.rds")$attributes
        stopifnot(is.ordered(rds$sport), levels(rds$sport) == c("never", "sometimes", "often"))
        for (long in list(rds, csv("attributes.csv"), csv("waves.csv"))) {
            imp <- suppressWarnings(mice::as.mids(long))
            for (k in 1:2) for (name in grep("^(cig|sport|stress|mood)", names(long), value = TRUE)) {
                back <- as.character(mice::complete(imp, k)[[name]])
                stopifnot(identical(back, as.character(long[long$.imp == k, name])))
            }
            stopifnot(is.finite(summary(mice::pool(with(imp, lm(cigarettes ~ stress))))$std.error))
        }
    """
    run_r(script, tmp_path)
