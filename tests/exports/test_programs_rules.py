"""Each export keeps its program's rules for names, lengths, labels and missing values."""

import io
import shutil
import subprocess
import unicodedata

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from netimpute_core import NetimputeError
from netimpute_core.exports.names import FILE_NAMES
from netimpute_core.study.build import build_study
from tests.exports.runs import (
    cells,
    files_of,
    filled_at_random,
    needs_r,
    notes_of,
    run_r,
    stacked_table,
)

QUESTION = "How often did you feel lonely in the last four weeks"
NAMES = [
    *(f"{QUESTION} at {place}?" for place in ("home", "school")),
    *("a" * length for length in (28, 29, 30, 32)),
    *("job level", "job.level", "job_level", "1st", "_n", ".5", "...", "..1", ".", "BMI kg/m²"),
    *("if", "TRUE", "NA", "function", "with", "a`b", "größe", "gro\u0308ße", "возраст", "x½"),
]


def named_run(m=2):
    """A variable with gaps for each of `NAMES`; every third has categories."""
    rng = np.random.default_rng(3)
    data = pd.DataFrame(
        {
            name: rng.normal(size=60) if k % 3 else rng.choice(["no", "yes", "often"], 60)
            for k, name in enumerate(NAMES)
        }
    )
    return filled_at_random(build_study(data.mask(rng.random(data.shape) < 0.1), None), m)


def write(folder, fit, *formats):
    for each in formats:
        for name, content in files_of(fit, each).items():
            (folder / name).write_bytes(content)


def is_letter_or_digit(character):
    return unicodedata.category(character) in ("Lu", "Ll", "Lt", "Lm", "Lo", "Nd")


@pytest.mark.parametrize(("m", "longest"), [(2, 29), (10, 28)])
def test_stata_can_register_every_imputed_name(m, longest):
    fit = named_run(m)
    files = files_of(fit, "stata")
    imputed = files["import.do"].decode().partition("imputed(")[2].partition(")")[0].split()
    table = pd.read_stata(io.BytesIO(files["attributes.dta"]))
    assert imputed == list(table.columns[2:])
    assert max(map(len, imputed)) == longest
    for name, (original, wanted) in zip(imputed, stacked_table(fit).items(), strict=True):
        assert name[0].isalpha(), original
        assert all(each == "_" or is_letter_or_digit(each) for each in name), original
        assert cells(table[name]) == cells(wanted), original
    assert not {"if", "with"} & set(imputed)


def test_a_complete_variable_keeps_its_long_name_in_stata():
    data = pd.DataFrame({"c" * 32: [1, 2, 3, 4], "x": [1, 2, 4, None]})
    content = files_of(filled_at_random(build_study(data, None)), "stata")["attributes.dta"]
    assert "c" * 32 in pd.read_stata(io.BytesIO(content))


def test_a_number_that_stata_would_take_for_a_gap_is_written_as_text():
    data = pd.DataFrame({"code": [1.5e308, 1, 2], "x": [1, 2, None]})
    fit = filled_at_random(build_study(data, None, attr_types={"code": "ignore"}))
    table = pd.read_stata(io.BytesIO(files_of(fit, "stata")["attributes.dta"]))
    assert float(table["code"][0]) == 1.5e308


@needs_r
def test_mice_takes_the_rds_and_the_csv_whatever_the_names(tmp_path):
    fit = named_run()
    write(tmp_path, fit, "rds", "mice")
    code = """
    long <- readRDS("completed.rds")$attributes
    stopifnot(identical(names(long), make.names(names(long), unique = TRUE)))
    writeLines(attr(long[[3]], "label"), "label.txt")
    write.csv(mice::complete(mice::as.mids(long), 2), "from_rds.csv", row.names = FALSE)
    COMMAND
    write.csv(mice::complete(imp, 2), "from_csv.csv", row.names = FALSE)
    """
    command = next(line for line in notes_of(fit, "mice").split("In R: ")[1:])
    run_r(code.replace("COMMAND", command[: command.index('"UTF-8"))') + 9]), tmp_path)
    assert (tmp_path / "label.txt").read_text().strip() == NAMES[0]
    wanted = fit.completed(2).table
    for name in ("from_rds.csv", "from_csv.csv"):
        found = pd.read_csv(tmp_path / name).set_axis(wanted.columns, axis=1)
        pd.testing.assert_frame_equal(found, wanted, check_dtype=False)


@needs_r
def test_mice_takes_dates_text_and_empty_columns(fit, tmp_path):
    write(tmp_path, fit, "rds")
    code = 'cat(mice::complete(mice::as.mids(readRDS("completed.rds")$attributes), 2)$age)'
    assert list(map(float, run_r(code, tmp_path).split())) == list(fit.completed(2).table["age"])


@pytest.mark.skipif(shutil.which("pspp") is None, reason="PSPP is not installed")
@pytest.mark.parametrize("names", [True, False], ids=["awkward names", "awkward values"])
def test_pspp_reads_the_spss_file_without_complaint(fit, names, tmp_path):
    fit = named_run() if names else fit
    write(tmp_path, fit, "spss")
    ours = pyreadstat.read_sav(tmp_path / "attributes.sav")[0]
    each_name = "".join(f"VARIABLE WIDTH {name} (9).\n" for name in ours)
    syntax = (
        f"GET FILE='attributes.sav'.\n{each_name}SPLIT FILE LAYERED BY Imputation_.\n"
        "SAVE TRANSLATE /OUTFILE='again.csv' /TYPE=CSV /FIELDNAMES /MISSING=RECODE.\n"
    )
    (tmp_path / "check.sps").write_text(syntax, encoding="utf-8")
    command = ["pspp", "--syntax-encoding=UTF-8", "check.sps"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stdout + done.stderr) == (0, "")
    theirs = pd.read_csv(tmp_path / "again.csv", na_values=" ")
    pd.testing.assert_frame_equal(theirs.isna(), ours.isna())
    numbers = ours.select_dtypes("number")
    pd.testing.assert_frame_equal(
        theirs[numbers.columns].astype(float), numbers, rtol=1e-14, atol=0
    )


@pytest.mark.parametrize(
    ("name", "text"), [("spss", "é" * 17_000), ("excel", "😀" * 17_000)], ids=["spss", "excel"]
)
def test_text_is_measured_as_its_program_does_and_csv_takes_it(name, text):
    data = pd.DataFrame({"essay": [text, "y", "z"], "a": [1, 2, None]})
    fit = filled_at_random(build_study(data, None))
    with pytest.raises(NetimputeError, match=r"cannot hold the text.*Download CSV instead"):
        files_of(fit, name)
    assert text in files_of(fit, "mice")["attributes.csv"].decode()


@pytest.mark.parametrize("name", ["CON", "nul.x", "aux .x", "COM¹", "conin$"])
def test_no_file_is_named_like_a_windows_device(name):
    assert FILE_NAMES.assign([name])[name].split(".")[0].strip().endswith("_")
