"""The lesson's experiment on design: impute a survey with and without it, and count the impossible."""

from __future__ import annotations

import pandas as pd

from netimpute_core.chains.run import Watch, run_chains
from netimpute_core.chains.settings import make_settings
from netimpute_core.chains.workers import Workers
from netimpute_core.examples import EXAMPLES
from netimpute_core.examples.example import ID_COLUMN
from netimpute_core.proposals.detect import propose
from netimpute_core.study.build import build_study

_IMPOSSIBLE = {
    "structural": "Name a friend in another class",
    "group_level": "Are in a class that has two teachers",
    "enrolled": "Have a mood or friends after they left",
    "derived": "Have a stress score that is not the sum of its items",
    "applies_if": "Do not smoke, but smoke cigarettes",
}


def with_and_without_design(
    workers: Workers | None = None, watch: Watch | None = None
) -> pd.DataFrame:
    example = EXAMPLES["cohort"]
    plain = build_study(example.survey.data, example.survey.networks, id=ID_COLUMN, directed=True)
    found = {each.declaration.kind: each.breaks for each in propose(plain)}
    rules = {words: breaks for kind, words in _IMPOSSIBLE.items() if (breaks := found[kind])}
    table = pd.DataFrame({"Pupils who": list(rules)})
    for title, study in (("Nothing declared", plain), ("With the design", example.study)):
        fit = run_chains(study, make_settings(m=1, maxit=5, seed=1), workers, watch)
        table[title] = [int(breaks(fit.completed(1)).sum()) for breaks in rules.values()]
    return table
