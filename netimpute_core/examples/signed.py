"""Liking and disliking in a student hall: two networks that exclude each other."""

from __future__ import annotations

import numpy as np
import pandas as pd

from netimpute_core.examples.draws import closeness, nominate, person_ids, pick, same
from netimpute_core.examples.example import ID_COLUMN, Example, Survey

_SIZE = 50
_EFFECTS = {
    "(Intercept)": 40.0,
    "sociability": 2.0,
    "likes_indegree": 1.5,
    "dislikes_indegree": -2.5,
}


def simulate_hall(seed: int = 1) -> Survey:
    rng = np.random.default_rng(seed)
    floor = rng.permutation(np.resize(["ground", "first", "second"], _SIZE))
    sociability = 1.0 + rng.binomial(6, 0.5, _SIZE)
    liking = closeness(rng, _SIZE) + 0.4 * sociability + rng.normal(0, 0.8, _SIZE)
    likes = nominate(rng, liking + 1.5 * same(floor), 2 + rng.binomial(6, sociability / 8))
    friction = np.where(likes > 0, -np.inf, same(floor) - 0.5 * liking + rng.normal(0, 0.6, _SIZE))
    dislikes = nominate(rng, friction, rng.integers(1, 4, _SIZE))
    wellbeing = (
        _EFFECTS["(Intercept)"]
        + _EFFECTS["sociability"] * sociability
        + _EFFECTS["likes_indegree"] * likes.sum(axis=0)
        + _EFFECTS["dislikes_indegree"] * dislikes.sum(axis=0)
        + rng.normal(0, 4, _SIZE)
    )
    truth = pd.DataFrame(
        {
            ID_COLUMN: person_ids(_SIZE),
            "floor": floor,
            "sociability": sociability,
            "wellbeing": wellbeing.round(1),
        }
    )
    networks = {"likes": likes, "dislikes": dislikes}
    data, answered = truth.copy(), {name: ties.copy() for name, ties in networks.items()}
    silent = pick(rng, np.zeros(_SIZE), 9)
    answered["likes"][silent[:5]] = answered["dislikes"][silent] = np.nan
    data.loc[silent[:5], "wellbeing"] = np.nan
    data.loc[pick(rng, np.zeros(_SIZE), 4), "sociability"] = np.nan
    for ties in answered.values():
        np.fill_diagonal(ties, 0)
    rule = {"net_dependence": {"forbidden": [("likes", "dislikes")]}}
    return Survey(data, answered, truth, networks, rule)


SIGNED = Example(
    "Likes and dislikes in a student hall (simulated)",
    "50 simulated students said whom they like and whom they dislike; nobody can do both to the "
    "same person. Five answered neither question, and four more would not name dislikes. Being "
    "liked raises well-being, and being disliked lowers it more.",
    "wellbeing ~ sociability + likes_indegree + dislikes_indegree",
    _EFFECTS,
    simulate_hall,
)
