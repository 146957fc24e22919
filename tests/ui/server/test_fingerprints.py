import numpy as np
import pandas as pd
import pytest

from netimpute_core.ui.server.cache import BoundedCache
from netimpute_core.ui.server.fingerprints import bytes_held, fingerprint


def one_cell_changed(size):
    cells = np.zeros((size, size))
    cells[size // 2, size // 3] = 1
    return cells


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({"a": 1, "b": (2, 3)}, {"b": [2.0, 3], "a": np.int64(1)}),
        (np.arange(6.0).reshape(2, 3), np.asfortranarray(np.arange(6.0).reshape(2, 3))),
        (np.array([np.nan, 0.0]), np.array([-np.nan, 0.0])),
        (np.empty((0, 0)), np.empty((0, 0))),
        (pd.Series(["a", None], dtype=object), pd.Series(["a", None], dtype="string")),
    ],
)
def test_equal_contents_have_one_fingerprint(first, second):
    assert fingerprint(first) == fingerprint(second)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (["a", ["b"]], [["a"], "b"]),
        ("1", 1),
        (None, "None"),
        (2**53 - 1, 2**53 - 2),
        (np.zeros((300, 300)), one_cell_changed(300)),
        (pd.DataFrame(np.zeros((300, 300))), pd.DataFrame(one_cell_changed(300))),
        (pd.DataFrame({"a": [1]}), pd.DataFrame({"b": [1]})),
    ],
)
def test_other_contents_have_another(first, second):
    assert fingerprint(first) != fingerprint(second)


def test_an_array_held_twice_counts_once():
    cells = np.zeros(1000)
    assert bytes_held({"a": cells, "b": [cells]}) == 8000


def test_a_long_table_is_weighed_by_a_sample_of_its_rows():
    table = pd.DataFrame({"id": [f"p{k}" for k in range(20_001)], "x": 1.0}).astype({"id": object})
    assert bytes_held(table) == pytest.approx(table.memory_usage(deep=True).sum(), rel=0.02)


def test_the_cache_drops_what_was_used_longest_ago():
    cache, made = BoundedCache(20_000), []

    def get(key, cells=1000):
        return cache.get(key, lambda: made.append(key) or np.zeros(cells))

    for key in "abaca":
        get(key)
    get("huge", 10_000)
    for key in "acb":
        get(key)
    assert made == ["a", "b", "c", "huge", "b"]
    assert cache.size == 16_000
