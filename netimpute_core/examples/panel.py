"""A school that is asked three times: friends influence each other's drinking, and choose their like."""

from __future__ import annotations

from functools import partial

import numpy as np
import pandas as pd

from netimpute_core.examples.draws import closeness, distance, nominate, person_ids, pick, same
from netimpute_core.examples.example import ID_COLUMN, Example, Survey

_CLASS_SIZE = 15
_WAVES = (1, 2, 3)
_EFFECTS = {
    "(Intercept)": 0.5,
    "drinking1": 0.5,
    "friends1_drinking1_alter_mean_out": 0.4,
}


def simulate_panel(
    classes: int = 6,
    *,
    seed: int = 1,
    absent: float = 0.12,
    influence: float = _EFFECTS["friends1_drinking1_alter_mean_out"],
    selection: float = 0.7,
) -> Survey:
    """At each wave a share `absent` answer nothing. Drinking is a whole number from 0 to 10.

    `influence` is the weight of the friends' mean at the wave before, and `selection` how much
    less a classmate appeals for each point by which the two differed then.
    """
    rng, size = np.random.default_rng(seed), classes * _CLASS_SIZE
    room, girl = np.arange(size) // _CLASS_SIZE, rng.permutation(np.arange(size) % 2)
    apart = np.where(same(room) > 0, 0, -np.inf)
    drinking = [np.clip(rng.normal(4.5, 2, size).round(), 0, 10)]
    appeal = apart + 1.5 * same(girl) + 0.5 * closeness(rng, size)
    friends = [nominate(rng, appeal, rng.integers(2, 6, size))]
    for _ in _WAVES[1:]:
        before, drank = friends[-1], drinking[-1]
        appeal = apart + same(girl) + 2.5 * before + before.T - selection * distance(drank)
        friends.append(nominate(rng, appeal, rng.integers(2, 6, size)))
        expected = _EFFECTS["(Intercept)"] + _EFFECTS["drinking1"] * drank
        expected += influence * (before @ drank) / before.sum(axis=1)
        drinking.append(np.clip(rng.normal(expected, 0.9).round(), 0, 10))
    truth = pd.DataFrame(
        {
            ID_COLUMN: person_ids(size),
            "class": [f"C{number + 1}" for number in room],
            "gender": np.where(girl, "girl", "boy"),
            **{f"drinking{wave}": each for wave, each in zip(_WAVES, drinking, strict=True)},
        }
    )
    networks = {f"friends{wave}": each for wave, each in zip(_WAVES, friends, strict=True)}
    data, answered = truth.copy(), {name: each.copy() for name, each in networks.items()}
    for wave, ties in zip(_WAVES, answered.values(), strict=True):
        away = pick(rng, -0.5 * girl, round(absent * size))
        data.loc[away, f"drinking{wave}"] = np.nan
        ties[away] = np.where(np.isfinite(apart[away]), np.nan, 0)
        np.fill_diagonal(ties, 0)
    waves = {name: [f"{name}{wave}" for wave in _WAVES] for name in ("friends", "drinking")}
    design = {"structural": dict.fromkeys(networks, "class"), "waves": waves}
    return Survey(data, answered, truth, networks, design)


PANEL = Example(
    "A school asked three times (simulated)",
    "90 simulated pupils in six classes named their friends and said how much they drink, in three "
    "waves. Eleven were absent each time. Pupils drink more if their friends did, and befriend "
    "those who drink as much as they do.",
    "drinking2 ~ drinking1 + friends1_drinking1_alter_mean_out",
    _EFFECTS,
    partial(simulate_panel, seed=1),
)
