"""How often the convergence verdict flags a run: `python benchmarks/verdict.py noise|engine`."""

import argparse
import sys
from dataclasses import replace

import numpy as np

from netimpute_core.analysis.convergence import judge
from netimpute_core.chains.traces import Trace


def noise(rng, count, iterations, chains, kind):
    values = rng.normal(size=(count, iterations, chains))
    if kind == "mixed":
        values = (values + values[rng.integers(3, size=count)]) / np.sqrt(2)
    if kind != "white":
        rho = rng.uniform(0, 0.4, (count, 1))
        for t in range(1, iterations):
            values[:, t] = rho * values[:, t - 1] + np.sqrt(1 - rho**2) * values[:, t]
    if kind == "mixed":
        values[1::4], values[2::4] = np.exp(values[1::4] / 2), values[2::4] > 1.3
    return [Trace("attribute", f"x{k}", "mean", each) for k, each in enumerate(values)]


def flags(rng, traces):
    """Is the run flagged as it is, with one trace drifting by 3 SD, and with one chain 3 SD off?"""
    verdict = judge(traces)
    chosen = verdict.judged[rng.integers(len(verdict.judged))]
    iterations, chains = chosen.values.shape
    half = iterations // 2
    drift, offset = np.zeros((2, iterations, chains))
    drift[half:] = np.linspace(0, 3, iterations - half)[:, None]
    offset[:, rng.integers(chains)] = 3
    found = [verdict.status == "unsettled"]
    for fault in (drift, offset):
        spoilt = replace(chosen, values=chosen.values + fault * chosen.values[half:].std(ddof=1))
        found.append(judge([spoilt if t is chosen else t for t in traces]).status == "unsettled")
    return found


def noise_cases(rng, runs):
    sizes = [(12, 20, 5), (30, 20, 5), (80, 20, 5), (30, 10, 5), (30, 20, 2), (30, 20, 20)]
    for count, iterations, chains in [*sizes, (30, 100, 5)]:
        for kind in ("white", "autocorrelated", "mixed"):
            name = f"{kind}, {count} traces, {iterations} iterations, m = {chains}"
            yield name, (noise(rng, count, iterations, chains, kind) for _ in range(runs))


def engine_cases(rng, runs):
    from netimpute_core.chains.run import run_chains
    from netimpute_core.chains.settings import make_settings
    from netimpute_core.examples import EXAMPLES

    for preset in ("recommended", "paper"):
        for name, example in EXAMPLES.items():
            studies = (example.simulate(seed=seed).study() for seed in range(runs))
            fits = (run_chains(s, make_settings(preset, seed=k)) for k, s in enumerate(studies))
            yield f"{name}, {preset}", (fit.traces for fit in fits)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", choices=["noise", "engine"])
    parser.add_argument("--runs", type=int, default=100)
    arguments = parser.parse_args()
    rng = np.random.default_rng(1)
    cases = noise_cases if arguments.source == "noise" else engine_cases
    print(f"{'':52}  as is  drift  apart")
    for name, runs in cases(rng, arguments.runs):
        rates = np.mean([flags(rng, traces) for traces in runs], axis=0)
        print(f"{name:52}", *(f"{rate:6.0%}" for rate in rates))
        sys.stdout.flush()


if __name__ == "__main__":
    main()
