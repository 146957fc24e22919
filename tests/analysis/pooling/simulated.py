"""Simulated completed data sets, for which R's numbers are kept in this folder.

To renew those: python -m tests.analysis.pooling.simulated, then in this folder Rscript from_lme4.R
and Rscript from_ergm.R.
"""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

from netimpute_core.study.build import build_study
from tests.analysis.fits import fit_with

HERE = Path(__file__).parent


def from_r(name):
    return json.loads((HERE / f"from_{name}.json").read_text())


@cache
def pupils():
    """18 classes of 4 to 21. The gaps are filled four times with the truth plus noise."""
    rng = np.random.RandomState(3)
    room = np.repeat(np.arange(18), np.arange(4, 22))
    x, noise = rng.normal(size=(2, len(room)))
    x += rng.normal(size=18)[room]
    treated, level = (np.arange(18) % 2)[room], rng.normal(size=18)[room]
    y = 0.5 * x + 0.3 * treated + 0.7 * level + noise
    passed = 1.0 * (rng.random_sample(len(room)) < expit(0.6 * x + level))
    truth = pd.DataFrame({"x": x, "y": y, "passed": passed, "treated": treated, "room": room})
    truth["alone"] = (
        noise - noise[::-1] - pd.Series(noise - noise[::-1]).groupby(room).transform("mean")
    )
    gaps = {name: rng.random_sample(len(room)) < 0.2 for name in ("x", "y")}
    data = truth.assign(**{name: truth[name].mask(gap) for name, gap in gaps.items()})
    drawn = [
        {name: truth[name][gap] + rng.normal(0, 0.7, gap.sum()) for name, gap in gaps.items()}
        for _ in range(4)
    ]
    return fit_with(build_study(data, None), drawn)


@cache
def networks(case):
    """ "open" is one directed network, "classes" has three and a limit, "mutual" is undirected."""
    rng, n = np.random.RandomState(len(case)), 45
    age, team, room = rng.normal(size=n), rng.randint(3, size=n), np.arange(n) % 3
    spot = rng.normal(size=n)
    advice = 1.0 * (rng.random_sample((n, n)) < 0.15)
    odds = -2.3 + 0.7 * (team[:, None] == team) - 0.8 * np.abs(spot[:, None] - spot) + advice
    ties = rng.random_sample((n, n)) < expit(odds + 1.3 * (case == "classes") + 0.2 * age)
    ties |= ties.T & (rng.random_sample((n, n)) < (1 if case == "mutual" else 0.3))
    possible = ~np.eye(n, dtype=bool)
    options = {"directed": case != "mutual"}
    if case == "classes":
        possible &= room[:, None] == room
        possible[0, 3:12] = False
        ties &= np.cumsum(ties & possible, axis=1) <= 5
        options |= {"structural": ~possible, "nomination_limit": {"friends": 5}}
    unknown = possible & (np.arange(n) % 9 == 4)[:, None]
    if case == "mutual":
        unknown, advice = unknown | unknown.T, np.maximum(advice, advice.T)
    data = pd.DataFrame({"age": age, "team": np.array(["a", "b", "c"])[team], "room": room})
    given = {"friends": np.where(unknown, np.nan, ties & possible), "advice": advice * possible}
    study = build_study(data, given, **options)
    truth = ties[study.networks["friends"].gaps]
    drawn = [{"friends": truth & (rng.random_sample(len(truth)) < 0.8)} for _ in range(2)]
    return fit_with(study, drawn, seed=1)


def square(network, table):
    matrix = np.zeros((len(table),) * 2, int)
    matrix[network.blocks.pairs(table)] = 1
    return matrix


if __name__ == "__main__":
    folder = HERE / "for_r"
    folder.mkdir(exist_ok=True)
    for number in range(1, 5):
        pupils().completed(number).table.to_csv(folder / f"pupils{number}.csv", index=False)
    for case in ("open", "classes", "mutual"):
        for number in (1, 2):
            study = networks(case).completed(number)
            study.table.to_csv(folder / f"{case}.csv", index=False)
            friends = study.networks["friends"]
            tables = {f"friends{number}": friends.ties > 0, "possible": friends.possible}
            for name, table in (tables | {"advice": study.networks["advice"].ties > 0}).items():
                np.savetxt(folder / f"{case}_{name}.txt", square(friends, table), "%d")
