"""Each stacked table is read back by a program other than the one that wrote it."""

import datetime
import io
import json
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from netimpute_core import NetimputeError
from netimpute_core.exports.text import would_run
from netimpute_core.study.build import build_study
from netimpute_core.study.limits import MAX_MAGNITUDE
from netimpute_core.study.signed import joined_networks
from tests.exports.runs import (
    HOSTILE,
    IDS,
    cells,
    files_of,
    filled_at_random,
    needs_r,
    notes_of,
    read_text_table,
    run_r,
    stacked_table,
)

NUMBERS = ["age", "score", "job level", "Imputation_", ".imp", HOSTILE, "nothing"]


def read_spss(fit, **options):
    return pyreadstat.read_sav(io.BytesIO(files_of(fit, "spss")["attributes.sav"]), **options)


def read_stata(fit):
    with pd.read_stata(io.BytesIO(files_of(fit, "stata")["attributes.dta"]), iterator=True) as file:
        return file.read(convert_categoricals=False), file.variable_labels()


def read_excel(fit):
    book = CalamineWorkbook.from_filelike(io.BytesIO(files_of(fit, "excel")["completed.xlsx"]))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def test_csv_keeps_ids_order_and_every_digit(fit):
    table = read_text_table(files_of(fit, "mice", guard_formulas=False)["attributes.csv"])
    wanted = stacked_table(fit)
    renamed = {".imp": ".imp_2", ".id": ".id_2"}
    assert list(table) == [".imp", ".id", *(renamed.get(name, name) for name in wanted)]
    assert list(table[".imp"]) == list("0" * 8 + "1" * 8 + "2" * 8)
    assert list(table[".id"]) == list(table["who"]) == IDS * 3
    assert list(table["age"][:8]) == ["31", "NA", "45", "28", "52", "NA", "39", "3"]
    for name in ("age", "score", "job level", HOSTILE):
        assert [None if x == "NA" else float(x) for x in table[name]] == cells(wanted[name])
    for name in ("ALL", "all", "comment"):
        assert [None if x == "NA" else x for x in table[name]] == cells(wanted[name])
    assert list(table["Imputation_"][:3]) == ["TRUE", "FALSE", "NA"]
    assert (table["joined"][0], table["phone"][1]) == ("2020-01-01", str(2**60 + 1))


def test_csv_guards_formulas_and_says_so(fit):
    table = read_text_table(files_of(fit, "mice")["attributes.csv"])
    assert list(table["ALL"][:4]) == ["'=1+1", "-", "NA", "++"]
    assert (table[".id"][2], table[".id"][7], table["score"][7]) == ("'=cmd|x", "-3", "-7.25")
    assert "apostrophe" in notes_of(fit, "mice")
    assert "do not open" in notes_of(fit, "mice", guard_formulas=False)


@pytest.mark.parametrize("text", ["=A1", "+1+1", "-x", "@SUM(1)", "\t=1", " =é", "-2+3", "=1"])
def test_formulas_are_recognised(text):
    assert would_run(text)


@pytest.mark.parametrize("text", ["-", "++", "+/-", "-1", "+3", "-1,5", "-1e-17", "a=b", ""])
def test_numbers_and_signs_are_left_alone(text):
    assert not would_run(text)


def test_a_category_called_na_is_told_from_a_gap():
    data = pd.DataFrame({"region": ["NA", "EU", None, "NA"]})
    fit = filled_at_random(build_study(data, None))
    table = read_text_table(files_of(fit, "mice")["attributes.csv"])
    assert list(table["region"][:4]) == ["NA", "EU", "", "NA"]
    assert 'na.strings = ""' in notes_of(fit, "mice")


def test_spss_has_values_labels_and_legal_names(fit):
    table, meta = read_spss(fit)
    wanted = stacked_table(fit)
    legal = dict(zip(wanted, table.columns[1:], strict=True))
    assert list(table["Imputation_"]) == [0] * 8 + [1] * 8 + [2] * 8
    assert [legal[x] for x in ("age", "job level", "ALL", "all", "Imputation_")] == [
        *("age", "job_level", "v_ALL", "v_all_2", "Imputation__2")
    ]
    for name in [*NUMBERS, "who", "ALL", "all", ".id"]:
        assert cells(table[legal[name]]) == cells(wanted[name]), name
    unpadded = wanted["comment"].str.rstrip(" ")  # SPSS pads all text with spaces
    assert cells(table["comment"]) == cells(unpadded)
    assert table["phone"][1] == str(2**60 + 1)
    assert cells(table["joined"]) == cells(wanted["joined"])
    assert cells(table["seen"]) == cells(wanted["seen"])
    labels = meta.column_names_to_labels
    assert (labels["age"], labels["job_level"]) == ("Age in years", "job level: Grade")
    assert labels[legal[HOSTILE]] == HOSTILE
    assert meta.variable_value_labels["job_level"] == {1: "junior", 2: "middle", 3: "senior"}
    assert (meta.variable_measure["age"], meta.variable_measure["job_level"]) == (
        "scale",
        "nominal",
    )


def test_stata_has_values_labels_and_an_import_command(fit):
    table, labels = read_stata(fit)
    files, wanted = files_of(fit, "stata"), stacked_table(fit)
    legal = dict(zip(wanted, table.columns[1:], strict=True))
    assert list(table["imputation"]) == [0] * 8 + [1] * 8 + [2] * 8
    for name in [*NUMBERS, "who", "seen"]:
        assert cells(table[legal[name]]) == cells(wanted[name]), name
    assert list(table["comment"]) == list(wanted["comment"].fillna(""))
    assert table["joined"][0] == pd.Timestamp("2020-01-01")
    assert labels["job_level"] == "job level: Grade"
    labelled = pd.read_stata(io.BytesIO(files["attributes.dta"]))
    assert list(labelled["job_level"][:2]) == ["junior", "middle"]
    for name in ("ALL", "all"):
        assert cells(labelled[name]) == cells(wanted[name])
    assert (
        b"mi import flong, m(imputation) id(who) imputed(age score job_level" in files["import.do"]
    )


def test_each_stata_variable_keeps_its_own_labels():
    names = ["x1", *"abcdefghi", "x", "y" * 32]
    data = pd.DataFrame({name: [f"{name} no", f"{name} yes", None] for name in names})
    content = files_of(filled_at_random(build_study(data, None)), "stata")["attributes.dta"]
    table = pd.read_stata(io.BytesIO(content))
    assert list(table.iloc[0, 2:]) == list(data.iloc[0])


def test_people_without_an_id_column_get_one():
    fit = filled_at_random(build_study(pd.DataFrame({"id": [5, 6, np.nan]}, index=[*"abc"]), None))
    for table in (read_spss(fit)[0], read_stata(fit)[0]):
        assert list(table.columns[1:]) == ["id_2", "id"]
        assert list(table["id_2"]) == [*"abc"] * 3


def test_excel_has_exact_cells_and_no_formula(fit):
    sheets, wanted = read_excel(fit), stacked_table(fit)
    assert list(sheets) == ["attributes", "friends", ".._Hours_ a_b", "FRIENDS_2", "read me"]
    table = pd.DataFrame(sheets["attributes"][1:], columns=[".imp", ".id", *wanted], dtype=object)
    for name in wanted.columns.drop("phone"):
        column = table.iloc[:, 2 + list(wanted).index(name)]
        assert [None if x == "" else x for x in column] == cells(wanted[name]), name
    assert table["phone"][1] == str(2**60 + 1)
    with zipfile.ZipFile(io.BytesIO(files_of(fit, "excel")["completed.xlsx"])) as book:
        assert not any(b"<f>" in book.read(name) for name in book.namelist())
    ties = np.zeros((8, 8))
    for number, source, target, weight, imputed in sheets["FRIENDS_2"][1:]:
        assert imputed == (source == IDS[4])
        if number == 2:
            ties[IDS.index(source), IDS.index(target)] = weight
    assert np.array_equal(ties, joined_networks(fit.completed(2))["FRIENDS"].ties)


def test_excel_keeps_awkward_text_and_the_time_of_day():
    texts = [" a ", "<r>&amp;</r>", "_x0041_", "a\r\nb\x01", "😀]]>"]
    moments = [datetime.datetime(2020, 2, 29, hour, 30) for hour in range(5)]
    table = pd.DataFrame({"text": texts, "at": moments, "a": [1, 2, 3, 4, None]})
    rows = read_excel(filled_at_random(build_study(table, None)))["attributes"][1:6]
    assert [row[2] for row in rows] == texts
    assert [row[3] for row in rows] == moments


def test_excel_refuses_text_that_it_would_cut():
    study = build_study(pd.DataFrame({"essay": ["x" * 40_000, "y"], "a": [1, None]}), None)
    with pytest.raises(NetimputeError, match="cannot hold the text"):
        files_of(filled_at_random(study), "excel")


_TEXT = st.text(st.characters(exclude_categories=["Cs", "Cc"]), min_size=1, max_size=80)
_NAMES = _TEXT | st.sampled_from(
    ["ALL", "_n", "str5", "strata", "imputation", "a.", "1", "id", "ID"]
)


@settings(max_examples=20)
@given(
    names=st.lists(_NAMES, min_size=1, max_size=5, unique=True),
    numbers=st.lists(st.floats(-MAX_MAGNITUDE, MAX_MAGNITUDE), min_size=3, max_size=3, unique=True),
)
def test_any_names_and_numbers_come_back(names, numbers):
    column = (*numbers, 1.0, None)  # tiny values are refused only if all are tiny
    fit = filled_at_random(build_study(pd.DataFrame(dict.fromkeys(names, column)), None))
    wanted = stacked_table(fit).to_numpy(float)
    excel = pd.DataFrame(read_excel(fit)["attributes"][1:]).map(lambda x: np.nan if x == "" else x)
    csv = pd.read_csv(io.BytesIO(files_of(fit, "mice")["attributes.csv"]), dtype=str)
    for table in (read_spss(fit)[0], read_stata(fit)[0], excel, csv):
        assert np.array_equal(table.iloc[:, 2:].to_numpy(float), wanted, equal_nan=True)


@needs_r
def test_r_reads_the_rds_and_the_spss_file(fit, tmp_path):
    for name, content in (files_of(fit, "rds") | files_of(fit, "spss")).items():
        (tmp_path / name).write_bytes(content)
    code = """
    x <- readRDS("completed.rds")
    exact <- function(v) if (is.numeric(v)) sprintf("%.17g", v) else as.character(v)
    spss <- suppressWarnings(foreign::read.spss("attributes.sav", use.value.labels = FALSE))
    writeLines(jsonlite::toJSON(list(
      table = lapply(x$attributes, exact), classes = lapply(x$attributes, function(v) class(v)[1]),
      rows = nrow(x$attributes), levels = levels(x$attributes$all), spss = exact(spss$score),
      networks = lapply(x$networks, function(k) exact(t(k[[2]]))), ids = colnames(x$observed[[1]]),
      unknown = sum(is.na(x$observed$friends) & !is.nan(x$observed$friends))
    ), auto_unbox = TRUE), "out.json", useBytes = TRUE)
    """
    run_r(code, tmp_path)
    got, wanted = json.loads((tmp_path / "out.json").read_bytes()), stacked_table(fit)

    def numbers(texts):
        return [None if text in (None, "NA") else float(text) for text in texts]

    columns = dict(zip(wanted, list(got["table"].values())[2:], strict=True))
    assert (got["rows"], got["ids"], got["levels"]) == (24, IDS, ["low", "high"])
    for name in ("age", "score", "job level", HOSTILE):
        assert numbers(columns[name]) == cells(wanted[name])
    for name in ("who", "ALL", "comment"):
        assert got["table"][name] == cells(wanted[name])
    assert got["table"]["joined"][0] == str(datetime.date(2020, 1, 1))
    assert got["table"]["seen"][0] == "2021-03-04 05:06:07"
    assert [got["classes"][x] for x in ("job.level", "Imputation_")] == ["factor", "logical"]
    assert numbers(got["spss"]) == cells(wanted["score"])
    assert got["unknown"] == 6
    for name, network in joined_networks(fit.completed(2)).items():
        assert numbers(got["networks"][name]) == network.ties.ravel().tolist()


@needs_r
def test_mice_pools_the_csv_by_the_command_in_the_note(tmp_path):
    rng = np.random.default_rng(2)
    data = pd.DataFrame({"x": rng.normal(size=40), "y": rng.normal(size=40), "g": [*"ab"] * 20})
    fit = filled_at_random(build_study(data.mask(rng.random(data.shape) < 0.2), None), m=3)
    for name, content in (files_of(fit, "mice") | files_of(fit, "rds")).items():
        (tmp_path / name).write_bytes(content)
    code = f"""{notes_of(fit, "mice").partition("In R: ")[2]}
    for (each in list(imp, mice::as.mids(readRDS("completed.rds")$attributes)))
      cat(sprintf("%.15g", mice::pool(with(each, lm(y ~ x + g)))$pooled$estimate), "")
    """
    estimates = []
    for k in (1, 2, 3):
        table = fit.completed(k).table
        design = np.column_stack([np.ones(40), table["x"], table["g"] == "b"])
        estimates.append(np.linalg.lstsq(design, table["y"])[0])
    pooled = np.array(run_r(code, tmp_path).split(), float).reshape(2, 3)
    np.testing.assert_allclose(pooled, [np.mean(estimates, axis=0)] * 2, rtol=1e-10)
