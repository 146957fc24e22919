"""A school survey as they are really run: classes, two waves, leavers, a scale and a filter question."""

from __future__ import annotations

from functools import partial

import numpy as np
import pandas as pd

from netimpute_core.examples.draws import closeness, distance, nominate, person_ids, pick, same
from netimpute_core.examples.example import ID_COLUMN, Example, Survey

_CLASS_SIZE, _CLASSES_IN_A_SCHOOL = 15, 4
_SPORT = ["never", "sometimes", "often"]
_EFFECTS = {"(Intercept)": 1.0, "mood1": 0.5, "friends1_mood1_alter_mean_out": 0.3}
_DESIGN = {
    "structural": {"friends1": "class", "friends2": "class"},
    "groups": ["school", "class"],
    "group_level": {"teacher": None},
    "waves": {"friends": ["friends1", "friends2"], "mood": ["mood1", "mood2"]},
    "enrolled": ["enrolled1", "enrolled2"],
    "derived": {"stress": "q1 + q2 + q3"},
    "applies_if": {"cigarettes": {"smokes": ["yes"]}},
    "attr_types": {"sport": _SPORT, "cigarettes": "count"},
}


def simulate_cohort(classes: int = 8, *, seed: int = 1, absent: float = 0.12) -> Survey:
    """Simulate the survey. At each wave a share `absent` answer nothing, and one in twenty leaves."""
    rng, size = np.random.default_rng(seed), classes * _CLASS_SIZE
    room, girl = np.arange(size) // _CLASS_SIZE, rng.permutation(np.arange(size) % 2)
    mood1 = (5 + rng.normal(0, 0.6, classes)[room] + rng.normal(0, 1.4, size)).round(1)
    stays = np.ones(size, np.bool_)
    stays[pick(rng, -0.4 * mood1, size // 20)] = False
    appeal = np.where(same(room) > 0, 0, -np.inf) + same(girl) - 0.4 * distance(mood1)
    friends1 = nominate(rng, appeal + 0.5 * closeness(rng, size), rng.integers(2, 6, size))
    appeal = np.where(stays, appeal + 2.5 * friends1 + friends1.T, -np.inf)
    friends2 = nominate(rng, appeal, rng.integers(2, 6, size) * stays)
    expected = _EFFECTS["(Intercept)"] + _EFFECTS["mood1"] * mood1
    expected += (
        _EFFECTS["friends1_mood1_alter_mean_out"] * (friends1 @ mood1) / friends1.sum(axis=1)
    )
    strain = 3 - 0.4 * (mood1 - 5) + rng.normal(0, 0.5, size)
    items = {f"q{k}": np.clip(rng.normal(strain, 0.7).round(), 1, 5) for k in (1, 2, 3)}
    smokes = rng.logistic(0.8 * (strain - 3) - 0.6) > 0
    truth = pd.DataFrame(
        {
            ID_COLUMN: person_ids(size),
            "school": [f"S{number // _CLASSES_IN_A_SCHOOL + 1}" for number in room],
            "class": [f"C{number + 1}" for number in room],
            "teacher": rng.permutation(np.resize(["woman", "man"], classes))[room],
            "gender": np.where(girl, "girl", "boy"),
            "enrolled1": 1,
            "enrolled2": stays.astype(np.int64),
            "mood1": mood1,
            "mood2": np.where(stays, rng.normal(expected, 0.8).round(1), np.nan),
            **items,
            "stress": sum(items.values()),
            "sport": np.array(_SPORT)[np.digitize(rng.logistic(0.4 * (mood1 - 5)), [-1, 0.8])],
            "smokes": np.where(smokes, "yes", "no"),
            "cigarettes": np.where(smokes, 1 + rng.poisson(np.exp(0.4 * strain)), np.nan),
        }
    )
    networks = {"friends1": friends1, "friends2": friends2}
    data, answered = truth.copy(), {name: each.copy() for name, each in networks.items()}
    first_wave = ["teacher", "mood1", *items, "sport", "smokes", "cigarettes"]
    for ties, asked, there in zip(
        answered.values(), (first_wave, ["mood2"]), (np.ones(size, np.bool_), stays), strict=True
    ):
        away = pick(rng, np.where(there, -0.5 * girl, -np.inf), round(absent * size))
        data.loc[away, asked] = np.nan
        ties[away] = np.nan
        np.fill_diagonal(ties, 0)
    data.loc[room == classes - 1, "teacher"] = np.nan
    for name in items:
        data.loc[rng.random(size) < absent / 4, name] = np.nan
    data["stress"] = data[list(items)].sum(axis=1, skipna=False)
    return Survey(data, answered, truth, networks, _DESIGN)


COHORT = Example(
    "Two schools, with leavers and a scale (simulated)",
    "120 simulated pupils in eight classes of two schools gave their mood and named their friends, "
    "twice. Six left in between. Stress is the sum of three items, and only smokers said how much "
    "they smoke. The Design page shows how all that is declared.",
    "mood2 ~ mood1 + friends1_mood1_alter_mean_out",
    _EFFECTS,
    partial(simulate_cohort, seed=1),
)
