"""What netimpute writes, it reads again as the same ties."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netimpute_core.reading.reading import Choices, Upload, read_files
from netimpute_core.study.build import build_study
from tests.exports.runs import files_of, filled_at_random


@pytest.mark.parametrize(
    ("name", "paths"),
    [
        ("matrices", ["networks/net_1.csv"]),
        ("edgelists", ["edge_lists/net_1.csv", "edge_lists/people.csv"]),
        ("graphml", ["graphml/net_1.graphml"]),
        ("ucinet", ["ucinet/net_1.dl"]),
        ("siena", ["siena/net_1.dat"]),
    ],
)
@settings(max_examples=12)
@given(
    seed=st.integers(0, 1000),
    directed=st.booleans(),
    weights=st.sampled_from([(1.0,), (1.0, 2.0, 0.1 + 0.2)]),
    ids=st.sampled_from(
        [("007", "008", "012", "3", "40"), ("Ann Lee", "Zoë", "a,b", "x&y", "data")]
    ),
)
def test_networks(name, paths, seed, directed, weights, ids):
    rng = np.random.default_rng(seed)
    ties = rng.choice([0, *weights], (5, 5))
    ties[0, 1], ties[1, 2] = np.nan, 1
    ties = ties if directed else np.triu(ties) + np.triu(ties).T
    fit = filled_at_random(
        build_study(pd.DataFrame(index=list(ids)), {"net": ties}, directed=directed)
    )
    files = files_of(fit, name)
    uploads = [Upload(path.partition("/")[2], files[path]) for path in paths]
    study = read_files(uploads, Choices(directed={"*": directed}, non_respondents={"*": ()})).study
    (network,) = study.networks.values()
    np.testing.assert_array_equal(network.ties, fit.completed(1).networks["net"].ties)
    assert name == "siena" or study.ids == ids
