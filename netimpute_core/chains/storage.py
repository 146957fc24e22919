"""A result as plain JSON and arrays, for the project file."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from netimpute_core.arrays import FloatArray
from netimpute_core.chains.result import Fit
from netimpute_core.chains.settings import Settings
from netimpute_core.chains.state import ChainState
from netimpute_core.errors import NetimputeError
from netimpute_core.events import Event
from netimpute_core.selection.result import Selection
from netimpute_core.study.study import Study


def fit_to_plain(fit: Fit) -> tuple[dict[str, Any], list[FloatArray]]:
    """Everything but the study. The JSON refers to each array by its place in the list."""
    arrays: list[FloatArray] = []

    def store(array: FloatArray) -> int:
        arrays.append(array)
        return len(arrays) - 1

    def store_each(named: Mapping[str, FloatArray]) -> dict[str, int]:
        return {name: store(array) for name, array in named.items()}

    return {
        "engine": fit.engine,
        "settings": fit.settings.to_dict(),
        "selection": None if fit.selection is None else fit.selection.to_dict(),
        "methods": dict(fit.methods),
        "traces": [list(key) for key in fit.trace_keys],
        "notes": _plain_events(fit.notes),
        "chains": [
            {
                "values": store_each(chain.values),
                "memory": {name: store_each(kept) for name, kept in chain.memory.items()},
                "record": store(chain.record),
                "events": _plain_events(chain.events),
            }
            for chain in fit.chains
        ],
    }, arrays


def fit_from_plain(study: Study, stored: Mapping[str, Any], arrays: list[FloatArray]) -> Fit:
    def fetch_each(named: Mapping[str, int]) -> dict[str, FloatArray]:
        return {name: np.asarray(arrays[place], np.float64) for name, place in named.items()}

    fit = Fit(
        study,
        Settings.from_dict(stored["settings"]),
        None if stored["selection"] is None else Selection.from_dict(stored["selection"]),
        dict(stored["methods"]),
        tuple((group, subject, statistic) for group, subject, statistic in stored["traces"]),
        _read_events(stored["notes"]),
        tuple(
            ChainState(
                fetch_each(chain["values"]),
                {name: fetch_each(kept) for name, kept in chain["memory"].items()},
                np.asarray(arrays[chain["record"]], np.float64),
                _read_events(chain["events"]),
            )
            for chain in stored["chains"]
        ),
        int(stored.get("engine", 1)),
    )
    if len(fit.chains) != fit.m or not all(_belongs(chain, fit) for chain in fit.chains):
        raise NetimputeError("The saved results do not fit the saved data. Use another copy.")
    return fit


def _belongs(chain: ChainState, fit: Fit) -> bool:
    if chain.iterations == 0:
        return True
    gaps = {name: int(each.missing.sum()) for name, each in fit.study.attributes.items()}
    gaps |= {name: len(each.gaps[0]) for name, each in fit.study.networks.items()}
    may_not_apply = {*fit.study.design.applies_if, *fit.study.design.derived}
    return (
        chain.iterations <= fit.maxit
        and chain.record.shape[1:] == (len(fit.trace_keys),)
        and set(chain.values) == set(fit.methods)
        and all(
            v.shape == (gaps.get(k),) and not np.isinf(v).any() for k, v in chain.values.items()
        )
        and not any(np.isnan(v).any() for k, v in chain.values.items() if k not in may_not_apply)
    )


def _plain_events(events: Iterable[Event]) -> list[dict[str, Any]]:
    return [{"message": event.message, "warning": event.warning} for event in events]


def _read_events(stored: Iterable[Mapping[str, Any]]) -> tuple[Event, ...]:
    return tuple(Event(str(each["message"]), bool(each["warning"])) for each in stored)
