"""What a run gives."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from netimpute_core.chains.plausibility import density_warnings
from netimpute_core.chains.rhat import FEWEST_ITERATIONS
from netimpute_core.chains.settings import Settings
from netimpute_core.chains.state import ChainState
from netimpute_core.chains.traces import Trace, TraceKey, tidy
from netimpute_core.errors import NetimputeError, counted, is_whole, listing
from netimpute_core.events import Event
from netimpute_core.methods.registry import METHODS
from netimpute_core.proposals.declarations import declared_in
from netimpute_core.proposals.detect import undeclared_rules
from netimpute_core.selection.result import Selection
from netimpute_core.study.design.enrolment import not_enrolled
from netimpute_core.study.limits import MAX_BLOCK
from netimpute_core.study.signed import joined_networks
from netimpute_core.study.study import Study

# Raised whenever a seed gives other draws than before. 1 drew no value by its likelihood.
ENGINE = 2


@dataclass(frozen=True, eq=False, repr=False)
class Completed:
    """One completed data set.

    A network is a DataFrame if it came with labels, else an array. Above 5,000 people it is a SciPy
    sparse array.
    """

    data: pd.DataFrame
    networks: dict[str, Any]

    @classmethod
    def of(cls, study: Study) -> Completed:
        networks: dict[str, Any] = {}
        for name, network in joined_networks(study).items():
            if study.size > MAX_BLOCK:
                networks[name] = network.blocks.sparse(network.ties)
                continue
            ties = network.in_one_block().ties.copy()
            frame = study.frames.get(name)
            networks[name] = ties if frame is None else pd.DataFrame(ties, *frame, copy=False)
        return cls(study.table.copy(), networks)

    def __repr__(self) -> str:
        people, columns = self.data.shape
        return (
            f"A completed data set of {counted(people, 'person', 'people')}\n"
            f".data: {counted(columns, 'column')}\n.networks: {listing(self.networks, 20) or 'none'}"
        )


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The result of `netmice`.

    Public: `m`, `maxit`, `seed`, `methods`, `events`, `rhat` and the five tables of traces.
    `methods` gives each imputed attribute's method and each imputed network's tie model.
    """

    study: Study
    settings: Settings
    selection: Selection | None
    methods: Mapping[str, str]
    trace_keys: tuple[TraceKey, ...]
    notes: tuple[Event, ...]
    chains: tuple[ChainState, ...]
    engine: int = ENGINE

    @property
    def m(self) -> int:
        return self.settings.m

    @property
    def maxit(self) -> int:
        return self.settings.maxit

    @property
    def seed(self) -> int:
        return self.settings.seed

    @property
    def finished(self) -> bool:
        """False while the run goes on, and after it was cancelled."""
        return all(chain.iterations == self.maxit for chain in self.chains)

    @property
    def imputed_attributes(self) -> list[str]:
        return [name for name in self.study.attributes if name in self.methods]

    @property
    def imputed_networks(self) -> list[str]:
        return [name for name in self.study.networks if name in self.methods]

    @cached_property
    def gaps_left(self) -> list[str]:
        """The variables and networks that still have gaps in the completed data."""
        study, away = self.study, not_enrolled(self.study)
        variables = [
            name
            for name, column in study.table.items()
            if (
                study.attributes[name].missing
                if name in study.attributes
                else column.isna() & np.logical_not(away.get(name, False))
            ).any()
        ]
        names = [*variables, *study.incomplete_networks]
        return [name for name in names if name not in self.methods]

    def completed(self, number: int) -> Study:
        """Imputation `number`, counted from 1."""
        if not is_whole(number, 1, self.m):
            raise NetimputeError(f"Imputations are numbered 1 to {self.m}; got {number!r}.")
        if not self.finished:
            raise NetimputeError("The run has not finished. Continue it, or start a new one.")
        return self.study.filled(self.chains[int(number) - 1].values)

    @cached_property
    def log(self) -> tuple[Event, ...]:
        in_chains = [event for chain in self.chains for event in chain.events]
        doubts = [*self.too_dense, *self.undeclared_rules]
        return tuple(dict.fromkeys([*self.study.notes, *self.notes, *in_chains, *doubts]))

    @cached_property
    def undeclared_rules(self) -> tuple[Event, ...]:
        """Warnings of rules that the observed data keep and the imputed ones break."""
        if not (self.finished and self.methods):
            return ()
        return tuple(undeclared_rules(self.study, lambda: self.completed(1)))

    @cached_property
    def too_dense(self) -> tuple[Event, ...]:
        return tuple(
            warning
            for name in self.imputed_networks * self.finished
            for warning in density_warnings(
                self.study.networks[name], [chain.values[name] for chain in self.chains]
            )
        )

    @property
    def events(self) -> list[str]:
        """What was dropped, deduced or changed, and why."""
        return [event.message for event in self.log]

    @cached_property
    def traces(self) -> tuple[Trace, ...]:
        values = np.full((len(self.trace_keys), self.maxit, self.m), np.nan)
        for k, chain in enumerate(self.chains):
            if chain.iterations:
                values[:, : chain.iterations, k] = chain.record.T
        return tuple(Trace(*key, each) for key, each in zip(self.trace_keys, values, strict=True))

    @property
    def chain_mean(self) -> pd.DataFrame:
        return tidy(self._traces("attribute", "mean"), "variable")

    @property
    def chain_var(self) -> pd.DataFrame:
        return tidy(self._traces("attribute", "variance"), "variable")

    @property
    def net_chain(self) -> pd.DataFrame:
        return tidy(self._traces("network"), "network", with_statistic=True)

    @property
    def net_imp_mean(self) -> pd.DataFrame:
        return tidy(self._traces("ties", "mean"), "network")

    @property
    def net_imp_var(self) -> pd.DataFrame:
        return tidy(self._traces("ties", "variance"), "network")

    @property
    def rhat(self) -> pd.DataFrame:
        """NaN for a trace that is flat, undefined or too short."""
        return pd.DataFrame([(t.label, t.rhat) for t in self.traces], columns=["trace", "rhat"])

    def _traces(self, group: str, statistic: str | None = None) -> list[Trace]:
        return [t for t in self.traces if t.group == group and statistic in (None, t.statistic)]

    def __repr__(self) -> str:
        settings = self.settings
        lines = [
            f"{counted(self.m, 'imputation')} of {counted(self.study.size, 'person', 'people')}, "
            f"{counted(self.maxit, 'iteration')}, preset {settings.preset}, seed {self.seed}"
        ]
        described = {
            "Attributes imputed": [f"{n} ({self.methods[n]})" for n in self.imputed_attributes],
            "Networks imputed": [f"{n} ({self.methods[n]})" for n in self.imputed_networks],
            "Tie model": [settings.scheme.description] * bool(self.imputed_networks),
            "Random intercepts": settings.net_random_intercepts,
            "Structural zeros": [n for n, x in self.study.networks.items() if x.restricted],
            "Structural ones": [
                n for n, x in self.study.networks.items() if x.structural_ones is not None
            ],
            "Rules": [str(rule) for rule in self.study.rules],
            "Design": ["; ".join(each.clause for each in declared_in(self.study))]
            * bool(self.study.design),
            "Formulas": [formula.text for formula in settings.models],
            "Shifted": [f"{name} by {amount:g}" for name, amount in settings.shift.items()],
            "Predictors": ["selected by netquickpred"] * (self.selection is not None),
            "Gaps remain in": self.gaps_left,
        }
        lines += [f"{title}: {', '.join(items)}" for title, items in described.items() if items]
        lines.append(self._describe_rhat())
        lines += [f"Warning: {event.message}" for event in self.log if event.warning]
        if self.log:
            lines.append(f"See .events for {counted(len(self.log), 'event')}.")
        return "\n".join(lines)

    def _describe_rhat(self) -> str:
        defined = [trace for trace in self.traces if np.isfinite(trace.rhat)]
        if not defined:
            return f"R-hat: none (it needs {FEWEST_ITERATIONS} iterations and a trace that varies)"
        worst = max(defined, key=lambda trace: trace.rhat)
        high = sum(trace.rhat > 1.05 for trace in defined)
        return (
            f"Largest R-hat: {worst.rhat:.2f}, for {worst.label}; {high} of {len(defined)} above "
            "1.05 (in short chains some are by chance)"
        )


def engine_change(fit: Fit) -> str | None:
    """Why this run's settings would now give other draws, if they would."""
    ours = fit.imputed_networks and not fit.settings.scheme.published
    shrunk = any(name in METHODS and METHODS[name].shrinks for name in fit.methods.values())
    if fit.engine == ENGINE or (fit.settings.as_published and not ours and not shrunk):
        return None
    return (
        "This project's imputations were made by an earlier engine, which left homophily, peer "
        "effects and interactions too weak. The present one weighs each draw by the likelihood of "
        "the ties and outcomes that it predicts, so the same seed gives other draws."
    )
