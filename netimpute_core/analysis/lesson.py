"""The lesson's experiment: make data go missing in a known way, and compare the remedies."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd

from netimpute_core.analysis.descriptives import between_interval
from netimpute_core.analysis.hiding import without
from netimpute_core.analysis.pooling import rubin
from netimpute_core.analysis.pooling.pooled import read_model
from netimpute_core.analysis.pooling.regression import fit_each
from netimpute_core.analysis.taking_part import NETWORK_STATISTICS, whole_network
from netimpute_core.arrays import BoolArray, FloatArray
from netimpute_core.chains.run import Watch, run_chains
from netimpute_core.chains.settings import make_settings
from netimpute_core.chains.workers import Workers
from netimpute_core.errors import check_choice
from netimpute_core.examples import EXAMPLES, simulate_school
from netimpute_core.examples.draws import pick
from netimpute_core.study.build import build_study
from netimpute_core.study.network import Network, make_network
from netimpute_core.study.study import Study

PUPILS = 300
FORMULA = EXAMPLES["school"].formula
_STRENGTH = 1.5  # log-odds of being absent, for each standard deviation of the cause


@dataclass(frozen=True)
class Mechanism:
    """A missingness mechanism: pupils who are low on `cause` are absent more often."""

    label: str
    description: str
    cause: str | None


MECHANISMS = {
    "random": Mechanism(
        "By chance", "Flu keeps pupils at home, whoever they are (MCAR in the textbooks).", None
    ),
    "trait": Mechanism(
        "By an observed trait",
        "Less motivated pupils stay away, and the school knows everybody's motivation (MAR).",
        "motivation",
    ),
    "value": Mechanism(
        "By the value itself",
        "Pupils who would score low stay away, and their score is just what is missing (MNAR).",
        "score",
    ),
}
REMEDIES = ("Truth", "Deletion", "Zero-filling", "Imputation")
QUANTITIES = (
    "Average score",
    "Friends named by a pupil",
    "Share of ties that are returned",
    "Effect of popularity on the score",
)


@dataclass(frozen=True, eq=False)
class Experiment:
    """The outcome of one experiment.

    `results` has `estimate`, `low` and `high` for each quantity and remedy.

    Only imputation has an interval: the between-imputation one, since the truth here is the value
    in this very school.
    """

    mechanism: str
    share: float
    m: int
    results: pd.DataFrame

    def errors(self) -> pd.DataFrame:
        """Return a quantities × remedies table of relative errors against the truth."""
        wide = self.results["estimate"].unstack().loc[list(QUANTITIES), list(REMEDIES)]
        return wide.drop(columns="Truth").div(wide["Truth"], axis=0) - 1


@cache
def lesson_school() -> Study:
    return simulate_school(PUPILS, absent=0).truth()


def choose_absent(mechanism: str, share: float, seed: int) -> BoolArray:
    cause = MECHANISMS[check_choice(mechanism, MECHANISMS, "mechanism")].cause
    propensity = np.zeros(PUPILS)
    if cause is not None:
        values = lesson_school().attributes[cause].values
        propensity = -_STRENGTH * (values - values.mean()) / values.std()
    absent = np.zeros(PUPILS, dtype=np.bool_)
    absent[pick(np.random.default_rng(seed), propensity, round(share * PUPILS))] = True
    return absent


def surveyed(absent: BoolArray) -> Study:
    """Return the study as surveyed: the absent pupils have no score and name no friends."""
    return without(lesson_school(), {"score": absent, "friends": absent[:, None]})


def first_class(share: float) -> tuple[Network, tuple[str, ...]]:
    """Return the first class's friendships and pupils. A larger `share` only adds absent pupils."""
    school = lesson_school()
    size = int(np.sum(school.attributes["class"].values == school.attributes["class"].values[0]))
    ties = school.networks["friends"].ties[:size, :size].copy()
    # With this seed the first absentees are as popular as the rest, and each is named.
    ties[np.random.default_rng(6).permutation(size)[: round(share * size)]] = np.nan
    return make_network("friends", ties, school.ids[:size], directed=True)[0], school.ids[:size]


def run_experiment(
    mechanism: str,
    share: float,
    m: int,
    seed: int,
    workers: Workers | None = None,
    watch: Watch | None = None,
) -> Experiment:
    absent = choose_absent(mechanism, share, seed)
    study = surveyed(absent)
    rubin.check_several(m)
    fit = run_chains(study, make_settings(m=m, maxit=10, seed=seed, models=FORMULA), workers, watch)
    imputed = np.array([_quantities(fit.completed(k)) for k in range(1, m + 1)])
    simple = (lesson_school(), _deleted(study, absent), _zero_filled(study))
    results = np.full((len(QUANTITIES), len(REMEDIES), 3), np.nan)
    results[:, :, 0] = np.array([*map(_quantities, simple), imputed.mean(axis=0)]).T
    results[:, -1, 1:] = [between_interval(values) for values in imputed.T]
    index = pd.MultiIndex.from_product([QUANTITIES, list(REMEDIES)], names=["quantity", "remedy"])
    table = pd.DataFrame(results.reshape(-1, 3), index, ["estimate", "low", "high"])
    return Experiment(mechanism, share, m, table)


def _deleted(study: Study, absent: BoolArray) -> Study:
    friends = study.networks["friends"].in_one_block().ties[np.ix_(~absent, ~absent)]
    return build_study(
        study.table[~absent],
        {"friends": friends},
        id=study.id_column,
        directed=True,
        structural="class",
    )


def _zero_filled(study: Study) -> Study:
    score = study.attributes["score"]
    filled = replace(score, values=np.where(score.missing, np.nanmean(score.values), score.values))
    return replace(study, attributes={**study.attributes, "score": filled})


def _quantities(study: Study) -> FloatArray:
    network = dict(zip(NETWORK_STATISTICS, whole_network(study.networks["friends"]), strict=True))
    model = read_model(study, FORMULA)
    data = model.data(study)
    effect = fit_each(model, 1, lambda _: data).coefficients[
        0, data.names.index("friends_indegree")
    ]
    return np.array([data.y.mean(), network["ties"] / study.size, network["reciprocity"], effect])
