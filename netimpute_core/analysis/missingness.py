"""What is missing: by variable, by network, by person and by pattern."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from netimpute_core.arrays import BoolArray, IntArray
from netimpute_core.study.network import Network
from netimpute_core.study.study import Study


def single_gaps(network: Network) -> BoolArray:
    """The unknown cells that no non-respondent accounts for."""
    answered = ~network.non_respondents
    cells: BoolArray = network.missing & answered[:, None]
    return cells if network.directed else cells & network.blocks.of_receivers(answered)


@dataclass(frozen=True, eq=False)
class Missingness:
    """A summary of what is missing.

    `shares` is people × variables and networks: how much of each the person has left unknown.
    `asked` counts those that apply to each person.

    In `networks`, cells are those in which a tie is possible, and an undirected pair counts once.
    `expected_ties` is how many the unknown cells would hold at the density of the known ones.
    """

    variables: pd.DataFrame
    networks: pd.DataFrame
    shares: pd.DataFrame
    asked: IntArray

    @property
    def complete_people(self) -> int:
        return int((self.shares == 0).all(axis=1).sum())

    @property
    def item_shares(self) -> pd.Series:
        """Return the share missing in each variable, then in each network."""
        return pd.Series({**self.variables["share"], **self.networks["share"]}, dtype=np.float64)

    @property
    def person_shares(self) -> pd.Series:
        """Return each person's share missing. Each variable and network that applies counts once."""
        return self.shares.sum(axis=1) / np.maximum(self.asked, 1)

    def patterns(self) -> pd.Series:
        """Count the people with each missingness pattern, most common first.

        In a pattern, 0 is answered, 1 partly answered and 2 not answered.
        """
        gappy = self.shares.loc[:, self.shares.any()]
        return ((gappy > 0).astype(int) + (gappy == 1)).value_counts()


def summarise_missingness(study: Study) -> Missingness:
    shares = {name: each.missing.astype(np.float64) for name, each in study.attributes.items()}
    asked = sum(each.asked * 1 for each in study.attributes.values()) + np.zeros(
        study.size, np.int64
    )
    variables = pd.DataFrame(
        [
            (each.kind, int(each.missing.sum()), each.missing.sum() / max(each.asked.sum(), 1))
            for each in study.attributes.values()
        ],
        pd.Index(list(study.attributes), name="variable"),
        ["type", "missing", "share"],
    )
    rows = []
    for name, network in study.networks.items():
        possible, sides = network.chosen.sum(axis=1), 1 if network.directed else 2
        shares[name] = network.missing.sum(axis=1) / np.maximum(possible, 1)
        asked += possible > 0
        cells, missing = int(possible.sum()) // sides, len(network.gaps[0])
        single, ties = int(single_gaps(network).sum()) // sides, network.tie_count
        silent = int(network.non_respondents.sum())
        expected = missing * ties / max(cells - missing, 1)
        rows.append(
            (
                cells,
                missing,
                missing / max(cells, 1),
                silent,
                missing - single,
                single,
                ties,
                expected,
            )
        )
    columns = ["cells", "missing", "share", "non_respondents", "actor_gaps", "single_gaps"]
    networks = pd.DataFrame(
        rows, pd.Index(list(study.networks), name="network"), [*columns, "ties", "expected_ties"]
    )
    return Missingness(
        variables, networks, pd.DataFrame(shares, pd.Index(study.ids, name="id")), asked
    )
