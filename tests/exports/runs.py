"""Simulated runs with awkward names and values, filled at random instead of by the sampler."""

import datetime
import io
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from netimpute_core.chains.result import Fit
from netimpute_core.chains.settings import make_settings
from netimpute_core.chains.state import ChainState
from netimpute_core.exports.registry import export
from netimpute_core.study.build import build_study
from netimpute_core.study.study import Codebook

IDS = ["007", "7a", "=cmd|x", "a,b", 'say "hi"', "Zoë <&>", "two words", "-3"]
HOSTILE = "<img src=x> **a** $b$"

needs_r = pytest.mark.skipif(shutil.which("Rscript") is None, reason="R is not installed")


def run_r(code, folder):
    (folder / "check.R").write_text(code, encoding="utf-8")
    done = subprocess.run(
        ["Rscript", "--encoding=UTF-8", "check.R"], cwd=folder, capture_output=True, text=True
    )
    if "there is no package called" in done.stderr:
        pytest.skip(done.stderr)
    assert done.returncode == 0, done.stderr
    return done.stdout


def filled_at_random(study, m=2, leave=()):
    """Each gap gets one of the observed values."""
    rng = np.random.default_rng(0)
    pools = {
        name: (each.values[~each.missing], each.missing.sum())
        for name, each in study.attributes.items()
    } | {
        name: (each.ties[~each.missing], len(each.gaps[0])) for name, each in study.networks.items()
    }
    targets = [name for name in study.incomplete if name not in leave]
    chains = []
    for _ in range(m):
        values = {name: rng.choice(*pools[name]) for name in targets}
        for name in study.signed:
            if f"{name}_negative" in values:
                values[f"{name}_negative"] *= values[f"{name}_positive"] == 0
        chains.append(ChainState(values, {}, np.empty((1, 0))))
    settings = make_settings(
        "paper", m=m, maxit=1, seed=1, method="sample", category_method="sample"
    )
    methods = {name: "sample" if name in study.attributes else "simultaneous" for name in targets}
    return Fit(study, settings, None, methods, (), (), tuple(chains))


def awkward_table():
    nan = np.nan
    return pd.DataFrame(
        {
            "age": [31, nan, 45, 28, 52, nan, 39, 3],
            "who": IDS,
            "score": [0.1 + 0.2, 1 / 3, nan, -1e-17, 1.2345678901234567e22, 2.5, 3.0, -7.25],
            "job level": pd.array([1, 2, None, 3, 1, 2, 3, None], dtype="Int64"),
            "ALL": ["=1+1", "-", None, "++", "=1+1", "-", "++", "-"],
            "all": pd.Categorical(["low", "high", "low", None] * 2, ["low", "high"], ordered=True),
            "Imputation_": pd.array([True, False, None, True] * 2, dtype="boolean"),
            ".imp": [1, 2, 3, 4, 5, 6, 7, 8],
            ".id": ["x", "y"] * 4,
            HOSTILE: [1.5, 2.5, nan, 4.5, 5.5, 6.5, 7.5, 8.5],
            "größe " + "ü" * 40: [1.0, 2, 3, 4, 5, 6, 7, 9],
            "comment": [
                "two\nlines",
                " pad ",
                None,
                "<r>x</r>",
                "@SUM(A1)",
                "é" * 1500,
                "a;b",
                "007",
            ],
            "joined": [datetime.date(2020, 1, day) for day in range(1, 8)] + [None],
            "seen": pd.date_range("2021-03-04 05:06:07", periods=8, freq="D"),
            "phone": [2**60 + k for k in range(8)],
            "nothing": [nan] * 8,
        }
    )


def awkward_study():
    rng = np.random.default_rng(1)
    friends = (rng.random((8, 8)) < 0.4).astype(float)
    friends[1] = np.nan
    mask = np.zeros((8, 8), bool)
    mask[0, 7] = mask[1, 6] = True
    friends[mask] = 0
    hours = np.triu(rng.choice([0, 0, 0.1 + 0.2, 9, 10, 11], (8, 8)), 1)
    hours[2, 5] = hours[3, 4] = np.nan
    liking = rng.choice([0.0, 1, -1, -2], (8, 8))
    liking[4] = np.nan
    study = build_study(
        awkward_table(),
        {"friends": friends, "../Hours: a/b": hours + hours.T, "FRIENDS": liking},
        id="who",
        attr_types={"job level": "multinomial", "comment": "ignore", "phone": "ignore"},
        signed=["FRIENDS"],
        structural={"friends": mask},
    )
    codebook = Codebook(
        {"age": "Age in years", "job level": "Grade"},
        {"job level": {1.0: "junior", 2.0: "middle", 3.0: "senior"}, "age": {3.0: "toddler"}},
    )
    return replace(study, codebook=codebook)


def files_of(fit, name, **options):
    return {file.name: file.content() for file in export(fit, name, **options).files}


def notes_of(fit, name, **options):
    return " ".join(export(fit, name, **options).notes)


def stacked_table(fit):
    tables = [fit.study.table, *(fit.completed(k + 1).table for k in range(fit.m))]
    return pd.concat(tables, ignore_index=True)


def cells(values):
    """Plain values, with None for a gap."""
    return [None if pd.isna(value) else value for value in list(values)]


def read_text_table(content):
    return pd.read_csv(io.BytesIO(content), dtype=str, keep_default_na=False)
