import numpy as np
import pytest

from tests.advice.support import DATA, GAPS, MUTUAL, N


@pytest.fixture(scope="module")
def survey():
    extra = {
        "job level": np.arange(N) % 5,
        "2nd": np.arange(N) % 7,
        "g3": [*"abc"] * 8,
        "room": np.arange(N) // 4,
        "school": np.arange(N) // 12,
    }
    return DATA.assign(**extra), {"net": GAPS, "other": MUTUAL}
