import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from netimpute_core import NetimputeError
from netimpute_core.analysis.pooling.pasted import pool_pasted
from netimpute_core.exports.delivery import write_folder
from netimpute_core.exports.imputations import Imputations
from netimpute_core.exports.siena_script import SienaModel, _r_names, siena_script
from tests.analysis.fits import example_fit
from tests.exports.runs import needs_r

FRIENDS, DRINKING = (tuple(f"{name}{k}" for k in (1, 2, 3)) for name in ("friends", "drinking"))


@needs_r
def test_the_script_reads_three_waves_and_pools_what_converged_with_a_stand_in_for_rsiena(tmp_path):
    fit, folder = example_fit("panel"), tmp_path / "rsiena"
    model = SienaModel(FRIENDS, DRINKING, ("gender", "class"))
    write_folder(siena_script(Imputations(fit), model).files, tmp_path)
    (folder / "stand_in.R").write_bytes(Path(__file__).with_name("rsiena_stand_in.R").read_bytes())
    command = ["Rscript", "-e", 'source("stand_in.R"); source("fit_and_pool.R")']
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "Imputation 2 is NOT pooled, because it did not converge" in done.stderr
    pooled, kept = pd.read_csv(folder / "pooled.csv", index_col="term"), map(fit.completed, (1, 3))
    counts = [(x.networks["friends3"].tie_count, x.table["drinking2"].sum()) for x in kept]
    np.testing.assert_allclose(pooled["estimate"][:2], np.mean(counts, axis=0))
    assert {"drinking avSim friends", "friends simX drinking", "friends sameX gender"} < {
        *pooled.index
    }
    ours = pool_pasted((folder / "estimates.csv").read_text()).coefficients
    np.testing.assert_allclose(
        pooled[["estimate", "se", "df"]], ours[["estimate", "std_error", "df"]]
    )


def test_no_text_of_hers_becomes_code():
    model = SienaModel(('x"); system("ls',), ("data 1",), ("größe", "if", "朋友", "1 k"))
    assert _r_names(model) == ["x_system_ls", "data_2", "groe", "if_2", "v", "v1_k"]


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (SienaModel(FRIENDS[:1]), "two or more"),
        (SienaModel(FRIENDS, DRINKING[:2]), "each of the 3 waves"),
        (SienaModel(FRIENDS[:2], ("gender", "drinking1")), "same type"),
        (SienaModel(FRIENDS[:2], ("class", "class")), "whole steps"),
        (SienaModel(("friends1", "friends4")), "no network 'friends4'"),
    ],
)
def test_refusals(model, words):
    with pytest.raises(NetimputeError, match=words):
        model.check(example_fit("panel").study)
