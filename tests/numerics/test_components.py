import numpy as np

from netimpute_core.numerics.components import principal_components


def test_rounding_does_not_decide_the_sign_where_columns_load_equally():
    for seed in range(20):
        x = np.random.default_rng(seed).normal(size=(30, 2))
        assert (principal_components(x, 2).loadings[0] > 0).all()
