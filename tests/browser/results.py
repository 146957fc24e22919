"""Compares the zip of "Download everything" with the CSV files that went in, using pandas alone."""

import io
import zipfile

import numpy as np
import pandas as pd


def assert_completed(path, files, m=5):
    """No gaps, and every observed value unchanged. `files` maps names to contents."""
    given = {name: pd.read_csv(io.BytesIO(each), index_col=0) for name, each in files.items()}
    table = given.pop("attributes.csv")
    with zipfile.ZipFile(path) as archive:
        stacked = pd.read_csv(archive.open("attributes.csv"), index_col=table.index.name)
        assert sorted(set(stacked[".imp"])) == list(range(m + 1))
        for k in range(1, m + 1):
            _assert_filled(stacked.loc[stacked[".imp"] == k, table.columns], table)
            for name, ties in given.items():
                member = f"networks/{name.removesuffix('.csv')}_{k}.csv"
                _assert_filled(pd.read_csv(archive.open(member), index_col=0), ties)


def _assert_filled(completed, observed):
    assert list(completed.index) == list(observed.index)
    assert list(completed.columns) == list(observed.columns)
    assert not completed.isna().any(axis=None)
    known = observed.notna().to_numpy()
    assert np.array_equal(completed.to_numpy(object)[known], observed.to_numpy(object)[known])
