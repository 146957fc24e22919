import numpy as np
import pandas as pd
import pytest

from netimpute_core.selection.chance import mincor_beyond_chance, share_by_chance
from netimpute_core.selection.quickpred import select_predictors
from netimpute_core.study.build import build_study


@pytest.mark.parametrize("use_missingness", [True, False])
@pytest.mark.parametrize("values", [np.arange(40.0), np.resize(["a", "b", "c"], 40)])
def test_the_share_by_chance_is_what_noise_gives(values, use_missingness):
    noise = pd.DataFrame(np.random.default_rng(1).normal(size=(40, 450))).add_prefix("x")
    study = build_study(noise.assign(y=pd.Series(values).mask(noise.index < 8)), None)
    selection = select_predictors(study, collin_method="none", use_missingness=use_missingness)
    relevance = np.array([each.relevance for each in selection.predictors["y"].candidates])
    target = study.attributes["y"]
    for mincor in (0.1, 0.25):
        expected = share_by_chance(target, mincor, use_missingness)
        assert (relevance >= mincor).mean() == pytest.approx(expected, abs=0.06)
    assert 0.02 < (relevance >= mincor_beyond_chance(target, use_missingness)).mean() < 0.08
