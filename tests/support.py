"""Where the test data are, and how R's reference files are read."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

ROOT = Path(__file__).resolve().parent.parent
REFERENCE = ROOT / "tests" / "reference"
PUBLIC_DATA = ROOT.parent / "shared" / "data"

needs_public_data = pytest.mark.skipif(
    not PUBLIC_DATA.is_dir(), reason="the public studies may not be copied into the project"
)


def reference_json(path):
    return json.loads((REFERENCE / path).read_text(encoding="utf-8"))


def reference_table(path):
    return pd.read_csv(REFERENCE / path)


def reference_matrix(path):
    return pd.read_csv(REFERENCE / path, header=None).to_numpy(float)


def as_matrix(rows):
    """A JSON matrix, with null as NaN."""
    return np.array(rows, dtype=float)


def paper_example(missing=True):
    """The table and the two networks of the paper's example."""
    suffix = "_missing" if missing else ""
    networks = {
        "friends": reference_matrix(f"paper_example/friends{suffix}.csv"),
        "advice": reference_matrix("paper_example/advice.csv"),
    }
    return reference_table(f"paper_example/attributes{suffix}.csv"), networks
