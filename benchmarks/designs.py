"""Bias and coverage in simulated analyses that imputation tends to weaken: `python -m benchmarks.designs`.

Three in ten are absent, at random given something that is observed. The imputation is given the
analysis as a formula. The truth is the mean estimate over all surveys before anything was hidden,
and bias is a share of it.
"""

import argparse
from typing import NamedTuple

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy.special import expit
from threadpoolctl import threadpool_limits

from netimpute_core import complete_netmice, netmice, pool

ABSENT = 0.3


class Survey(NamedTuple):
    """Complete data, and by variable or network the people who will not give it."""

    data: pd.DataFrame
    networks: dict
    absent: dict

    def with_gaps(self):
        data, networks = self.data.copy(), {k: ties.copy() for k, ties in self.networks.items()}
        for name, people in self.absent.items():
            if name in data:
                data[name] = data[name].mask(people)
            else:
                networks[name][people] = np.nan
                np.fill_diagonal(networks[name], 0)
                if "room" in data:
                    networks[name][apart(data["room"].factorize()[0]) > 0] = 0
        return data, networks


def apart(values):
    return np.abs(np.subtract.outer(*[np.asarray(values, float)] * 2))


def absentees(rng, cause):
    """Those highest on the cause plus noise."""
    pull = 0.75 * (cause - cause.mean()) / cause.std() + rng.logistic(size=len(cause))
    return pull > np.quantile(pull, 1 - ABSENT)


def independent_ties(rng, log_odds):
    return (rng.logistic(size=log_odds.shape) < log_odds) * (1 - np.eye(len(log_odds)))


def friendships(rng, trait, base=None):
    """With homophily on the trait, people who name or are named more, and ties that are returned."""
    outgoing, liked = rng.normal(0, 0.35, (2, len(trait)))
    base = np.log(6.5 / len(trait)) if base is None else base
    ties = independent_ties(rng, base + np.add.outer(outgoing, liked) - 0.7 * apart(trait))
    return np.maximum(ties, ties.T * (rng.random(ties.shape) < 0.3))


def mean_of_named(ties, values):
    """For somebody who names nobody, the mean of all."""
    nobody = ~ties.any(axis=1, keepdims=True)
    return (ties + nobody) @ np.asarray(values, float) / (ties + nobody).sum(axis=1)


def regression(outcome, **terms):
    """Estimates and standard errors: linear for people, and logistic for the cells of a network."""
    outcome = np.asarray(outcome, float)
    used = ~np.eye(len(outcome), dtype=bool) if outcome.ndim == 2 else slice(None)
    columns = pd.DataFrame({name: np.asarray(each, float)[used] for name, each in terms.items()})
    family = sm.families.Binomial() if outcome.ndim == 2 else sm.families.Gaussian()
    fit = sm.GLM(outcome[used], columns.assign(intercept=1.0), family).fit()
    return pd.DataFrame({"estimate": fit.params, "error": fit.bse}).drop("intercept")


def means(**columns):
    columns = pd.DataFrame(columns).astype(float)
    return pd.DataFrame({"estimate": columns.mean(), "error": columns.sem()})


class Design:
    """Subclasses `simulate` a survey, and `analyse` a complete one."""

    formulas, structural = (), None

    def __init__(self, people):
        self.people = people


class Register(Design):
    """y is known for all from a register, and those high on it are absent more often."""

    lacking = ("x", "friends")

    def simulate(self, rng):
        x, noise = rng.normal(size=(2, self.people))
        data, ties = pd.DataFrame({"x": x, "z": 0.35 * x + noise}), friendships(rng, x)
        signal = sum(self.effects[name] * each for name, each in self.terms(data, ties).items())
        data["y"] = signal + rng.normal(0, 0.75, self.people)
        absent = dict.fromkeys(self.lacking, absentees(rng, data["y"].to_numpy()))
        return Survey(data, {"friends": ties}, absent | {"z": rng.random(self.people) < 0.12})

    def analyse(self, data, networks):
        return regression(data["y"], **self.terms(data, networks["friends"]))


class Interaction(Register):
    formulas, effects = ("y ~ x * z",), {"x": 0.45, "z": 0.45, "x_by_z": 0.45}

    def terms(self, data, ties):
        return {"x": data["x"], "z": data["z"], "x_by_z": data["x"] * data["z"]}


class Curve(Register):
    formulas, effects = ("y ~ x + I(x^2)",), {"x": 0.5, "x_squared": 0.45}

    def terms(self, data, ties):
        return {"x": data["x"], "x_squared": data["x"] ** 2}


class Peers(Register):
    formulas, effects = ("y ~ x + friends_x_alter_mean_out",), {"x": 0.45, "friends_x": 0.9}

    def terms(self, data, ties):
        return {"x": data["x"], "friends_x": mean_of_named(ties, data["x"])}


class Activity(Register):
    formulas, effects = ("y ~ x + friends_outdegree",), {"x": 0.45, "outdegree": 0.25}
    lacking = ("friends",)

    def terms(self, data, ties):
        return {"x": data["x"], "outdegree": ties.sum(axis=1)}


def with_background(rng, people):
    """A variable that all give, and a trait that goes with it."""
    return rng.multivariate_normal([0, 0], [[1, 0.45], [0.45, 1]], people).T


class Homophily(Design):
    """The ties are independent, as the standard errors of their regression need."""

    formulas = ("friends ~ x_absdiff",)

    def simulate(self, rng):
        w, x = with_background(rng, self.people)
        ties = independent_ties(rng, np.log(7 / self.people) - 0.7 * apart(x))
        absent = dict.fromkeys(["x", "friends"], absentees(rng, w))
        return Survey(pd.DataFrame({"w": w, "x": x}), {"friends": ties}, absent)

    def analyse(self, data, networks):
        return regression(networks["friends"], distance=apart(data["x"]))


class Skewed(Design):
    """A lognormal amount, and a count with many zeros. No formula is given."""

    def simulate(self, rng):
        x = rng.normal(size=self.people)
        days = rng.negative_binomial(0.8, expit(-0.5 - 0.7 * x))
        data = pd.DataFrame({"x": x, "spending": rng.lognormal(0.55 * x, 0.65), "days": days * 1.0})
        absent = dict.fromkeys(["spending", "days", "friends"], absentees(rng, x))
        return Survey(data, {"friends": friendships(rng, x)}, absent)

    def analyse(self, data, networks):
        levels = means(spending=data["spending"], days=data["days"], no_days=data["days"] == 0)
        logs = np.log(data["spending"].astype(float))
        return pd.concat([levels, regression(logs, x_on_log_spending=data["x"])])


class Waves(Design):
    """Influence and selection. Each wave has its own absentees."""

    formulas = ("y2 ~ y1 + before_y1_alter_mean_out", "after ~ before_tie + y1_absdiff")

    def simulate(self, rng):
        w, y1 = with_background(rng, self.people)
        before = friendships(rng, y1)
        y2 = rng.normal(0.55 * y1 + 0.6 * mean_of_named(before, y1), 0.65)
        after = independent_ties(rng, np.log(3.5 / self.people) + 4.2 * before - 0.7 * apart(y1))
        absent = dict.fromkeys(["y1", "before"], absentees(rng, w))
        absent |= dict.fromkeys(["y2", "after"], absentees(rng, w))
        data = pd.DataFrame({"w": w, "y1": y1, "y2": y2})
        return Survey(data, {"before": before, "after": after}, absent)

    def analyse(self, data, networks):
        y1, before = data["y1"], networks["before"]
        of_people = regression(data["y2"], y1=y1, influence=mean_of_named(before, y1))
        of_ties = regression(networks["after"], stability=before, selection=apart(y1))
        return pd.concat([of_people, of_ties])


class Classes(Design):
    """Five times as many people, in classes of 16 that differ in x, y and density."""

    SIZE, structural = 16, "room"

    def simulate(self, rng):
        count = 5 * self.people // self.SIZE
        room = np.arange(count).repeat(self.SIZE)
        level, climate, density = rng.normal(0, 0.55, (3, count))[:, room]
        w, own = with_background(rng, len(room))
        data = pd.DataFrame({"room": [f"room {k}" for k in room], "w": w, "x": level + own})
        context = data.groupby("room")["x"].transform("mean")
        data["y"] = rng.normal(0.45 * data["x"] + 0.4 * context + climate, 0.75)
        ties = friendships(
            rng, data["x"], np.where(apart(room) == 0, density[:, None] - 1, -np.inf)
        )
        return Survey(
            data, {"friends": ties}, dict.fromkeys(["x", "y", "friends"], absentees(rng, w))
        )

    def analyse(self, data, networks):
        people = data[["x", "y"]].astype(float).assign(named=networks["friends"].sum(axis=1))
        rooms = people.groupby(data["room"])
        own, level = people - rooms.transform("mean"), rooms.mean()
        slopes = [regression(own["y"], within=own["x"]), regression(level["y"], between=level["x"])]
        # The variance between classes, by the method of moments.
        variances = pd.DataFrame(
            {
                "estimate": level.var() - rooms.var().mean() / self.SIZE,
                "error": level.var() * np.sqrt(2 / (len(level) - 1)),
            }
        )
        return pd.concat([*slopes, variances.drop("x").rename("variance_of_{}".format)])


DESIGNS = {
    each.__name__.lower(): each
    for each in (Interaction, Curve, Peers, Activity, Homophily, Skewed, Waves, Classes)
}


def one_survey(design, seed, **options):
    """By term: the pooled result, and the result without gaps."""
    survey = design.simulate(np.random.default_rng(seed))
    options |= {"models": list(design.formulas), "structural": design.structural}
    fit = netmice(*survey.with_gaps(), seed=seed, ncores=1, **options)
    each = []
    for number in range(1, fit.m + 1):
        done = complete_netmice(fit, number)
        each.append(design.analyse(done.data, {k: np.asarray(x) for k, x in done.networks.items()}))
    pooled = pool([x["estimate"] for x in each], [x["error"] for x in each])
    whole = design.analyse(survey.data, survey.networks)
    return pooled[["estimate", "ci_low", "ci_high"]].join(whole.add_prefix("whole_"))


def summary(design, runs, **options):
    found = pd.concat([one_survey(design, seed, **options) for seed in range(runs)])
    truth = found.groupby(level=0)["whole_estimate"].transform("mean")
    scores = {
        "bias": (found["estimate"] - found["whole_estimate"]) / truth,
        "coverage": truth.between(found["ci_low"], found["ci_high"]),
        "without gaps": (found["whole_estimate"] - truth).abs() < 1.96 * found["whole_error"],
    }
    by_term = pd.DataFrame(scores).groupby(level=0, sort=False)
    return by_term.mean().assign(bias_se=by_term["bias"].sem())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--design", action="append", choices=DESIGNS)
    for name, default in (("runs", 100), ("people", 160), ("m", 5), ("maxit", 12)):
        parser.add_argument(f"--{name}", type=int, default=default)
    given = parser.parse_args()
    for name in given.design or DESIGNS:
        table = summary(DESIGNS[name](given.people), given.runs, m=given.m, maxit=given.maxit)
        text = table.rename_axis(name).to_string(float_format="{:.0%}".format)
        print(text, end="\n\n", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
