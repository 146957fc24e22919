"""The cost of an iteration by the number of waves: `python -m benchmarks.waves [--people 200]`.

A simulated panel has one network and three variables in each wave, and 15% absent each time.
Seconds are CPU time, with the setting up left out.
"""

import argparse
import time

import numpy as np
import pandas as pd

from netimpute_core import netmice

SERIES = ("mood", "grades", "sport")


def panel(people, count):
    rng = np.random.default_rng(0)
    traits, ties = rng.normal(size=(3, people)), rng.random((people, people)) < 6 / people
    data, networks = {"sex": rng.choice(["F", "M"], people)}, {}
    for wave in range(count):
        absent = rng.random(people) < 0.15
        traits = 0.8 * traits + rng.normal(0, 0.6, traits.shape)
        ties = np.where(rng.random(ties.shape) < 0.7, ties, rng.random(ties.shape) < 6 / people)
        for name, values in zip(SERIES, traits, strict=True):
            data[f"{name}{wave}"] = np.where(absent, np.nan, values)
        networks[f"friends{wave}"] = np.where(absent[:, None], np.nan, ties)
    return pd.DataFrame(data), networks


def seconds(people, count, declared):
    data, networks = panel(people, count)
    waves = {name: [f"{name}{k}" for k in range(count)] for name in (*SERIES, "friends")}
    spent = []
    for maxit in (2, 5):
        start = time.process_time()
        netmice(data, networks, m=1, maxit=maxit, seed=1, waves=waves if declared else None)
        spent.append(time.process_time() - start)
    return (spent[1] - spent[0]) / 3


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=200)
    parser.add_argument("--waves", type=int, nargs="+", default=[3, 5, 10, 20])
    parser.add_argument("--undeclared", action="store_true", help="leave out waves=")
    options = parser.parse_args()
    seconds(30, 2, True)  # compiles
    for count in options.waves:
        each = seconds(options.people, count, not options.undeclared)
        print(f"{count} waves: {each:.3f} s an iteration, {each / count:.3f} s a wave", flush=True)


if __name__ == "__main__":
    main()
