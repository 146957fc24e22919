"""A small firm with the variables of Krause's example, but with real effects among them."""

from __future__ import annotations

import numpy as np
import pandas as pd

from netimpute_core.examples.draws import closeness, distance, nominate, person_ids, pick, same
from netimpute_core.examples.example import ID_COLUMN, Example, Survey

_SIZE = 40
_EFFECTS = {"(Intercept)": 25.0, "age": 0.5, "genderM": 0.0, "friends_indegree": 2.0}


def simulate_firm(seed: int = 1) -> Survey:
    rng = np.random.default_rng(seed)
    age = np.clip(np.round(rng.normal(36, 8, _SIZE)), 20, 62)
    gender = rng.permutation(np.resize(["F", "M"], _SIZE))
    department = rng.permutation(np.resize(["sales", "eng", "sales", "eng", "hr"], _SIZE))
    appeal = 2 * same(department) + 0.7 * same(gender) - 0.1 * distance(age)
    appeal += closeness(rng, _SIZE) + rng.normal(0, 1, _SIZE)
    friends = nominate(rng, appeal, rng.integers(2, 7, _SIZE))
    asks = nominate(rng, 2.5 * friends + same(department) + 0.08 * age, rng.integers(1, 6, _SIZE))
    advice = asks * (1 + rng.binomial(2, 0.2 + 0.4 * friends))
    performance = (
        _EFFECTS["(Intercept)"]
        + _EFFECTS["age"] * age
        + _EFFECTS["genderM"] * (gender == "M")
        + _EFFECTS["friends_indegree"] * friends.sum(axis=0)
        + rng.normal(0, 4, _SIZE)
    )
    truth = pd.DataFrame(
        {
            ID_COLUMN: person_ids(_SIZE),
            "age": age,
            "gender": gender,
            "department": department,
            "performance": performance.round(1),
        }
    )
    data, answered = truth.copy(), friends.copy()
    for name, count in (("age", 4), ("department", 3), ("performance", 5)):
        data.loc[pick(rng, np.zeros(_SIZE), count), name] = np.nan
    answered[rng.random(friends.shape) < 0.02] = np.nan
    answered[pick(rng, np.zeros(_SIZE), 4)] = np.nan
    np.fill_diagonal(answered, 0)
    networks = {"friends": friends, "advice": advice}
    return Survey(data, networks | {"friends": answered}, truth, networks, {})


FIRM = Example(
    "A small firm (simulated)",
    "40 simulated employees named their friends and said how often they ask each other for advice "
    "(1 to 3). Four skipped the friendship question, and a few single answers are missing. Older "
    "and more popular people perform better; gender makes no difference.",
    "performance ~ age + gender + friends_indegree",
    _EFFECTS,
    simulate_firm,
)
