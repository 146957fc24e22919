"""A school of any size: classes, absent pupils, a nomination limit and a peer effect."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from netimpute_core.arrays import FloatArray, IntArray
from netimpute_core.errors import NetimputeError
from netimpute_core.examples.draws import closeness, distance, nominate, person_ids, pick, same
from netimpute_core.examples.example import ID_COLUMN, Example, Survey

_CLASS_SIZE = 25
_LIMIT = 5
_EFFECTS = {
    "(Intercept)": 10.0,
    "motivation": 3.0,
    "gendergirl": 2.0,
    "friends_indegree": 1.5,
    "friends_motivation_alter_mean_out": 4.0,
}


def simulate_school(
    size: int = 100, *, seed: int = 1, absent: float = 0.15, closed_classes: bool = True
) -> Survey:
    """Simulate a school survey.

    A share `absent` of the pupils answer nothing; the school knows their class and gender.

    With `closed_classes`, ties between classes are impossible and there is a nomination limit.
    Without, some friends are in other classes, and the table has no class and no constraints.
    """
    if size < 10:
        raise NetimputeError(f"A simulated school needs at least 10 pupils; got {size}.")
    rng = np.random.default_rng(seed)
    classes = np.array_split(np.arange(size), max(1, round(size / _CLASS_SIZE)))
    girl = rng.permutation(np.arange(size) % 2)
    motivation = np.clip(rng.normal(5, 1.5, size), 0, 10).round(1)
    friends = _friendships(rng, classes, girl, motivation, closed_classes)
    score = (
        _EFFECTS["(Intercept)"]
        + _EFFECTS["motivation"] * motivation
        + _EFFECTS["gendergirl"] * girl
        + _EFFECTS["friends_indegree"] * friends.sum(axis=0)
        + _EFFECTS["friends_motivation_alter_mean_out"]
        * (friends @ motivation)
        / friends.sum(axis=1)
        + rng.normal(0, 5, size)
    )
    club = np.digitize(0.3 * motivation + girl + rng.normal(size=size), [1.5, 2.6])
    truth = pd.DataFrame(
        {
            ID_COLUMN: person_ids(size),
            "gender": np.where(girl, "girl", "boy"),
            "club": np.array(["sport", "art", "music"])[club],
            "motivation": motivation,
            "score": score.round(1),
        }
    )
    constraints: dict[str, Any] = {}
    if closed_classes:
        truth.insert(1, "class", [f"C{k}" for k, pupils in enumerate(classes, 1) for _ in pupils])
        constraints = {"structural": {"friends": "class"}, "nomination_limit": {"friends": _LIMIT}}
    data, answered = truth.copy(), friends.copy()
    away = pick(rng, -0.8 * girl, round(absent * size))
    data.loc[away, ["club", "motivation", "score"]] = np.nan
    for name in ("motivation", "score"):
        data.loc[rng.random(size) < absent / 4, name] = np.nan
    answered[away] = np.nan
    np.fill_diagonal(answered, 0)
    if closed_classes:
        answered[same(pd.factorize(truth["class"])[0]) == 0] = 0
    return Survey(data, {"friends": answered}, truth, {"friends": friends}, constraints)


def _friendships(
    rng: Generator,
    classes: Sequence[IntArray],
    girl: IntArray,
    motivation: FloatArray,
    closed: bool,
) -> FloatArray:
    size = len(girl)
    friends = np.zeros((size, size))
    for pupils in classes:
        appeal = 2 * same(girl[pupils]) - 0.6 * distance(motivation[pupils])
        appeal += closeness(rng, len(pupils)) + rng.normal(0, 1, len(pupils))
        counts = 1 + rng.binomial(_LIMIT - 1, 0.7, len(pupils))
        friends[np.ix_(pupils, pupils)] = nominate(rng, appeal, counts)
    if not closed:
        senders = rng.integers(size, size=size // 2)
        receivers = (senders + rng.integers(1, size, len(senders))) % size
        returned = rng.random(len(senders)) < 0.4
        friends[senders, receivers] = friends[receivers[returned], senders[returned]] = 1
    return friends


SCHOOL = Example(
    "A school with four classes (simulated)",
    "100 simulated pupils named up to five friends in their own class. Fifteen were absent, boys "
    "more often than girls, and answered nothing. A pupil's test score rises with their own "
    "motivation, their friends' motivation and their popularity.",
    "score ~ motivation + gender + friends_indegree + friends_motivation_alter_mean_out",
    _EFFECTS,
    partial(simulate_school, seed=4),  # a sample whose complete data are close to the true effects
)
