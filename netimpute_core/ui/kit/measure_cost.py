"""Says what a choice of measures will cost, and asks before anything slow is computed."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

import numpy as np
import streamlit as st

from netimpute_core.measures.registry import MEASURES, expand_measure_set
from netimpute_core.study.network import Network
from netimpute_core.study.study import Study
from netimpute_core.ui.kit.option_widgets import option_value
from netimpute_core.ui.kit.progress import roughly
from netimpute_core.ui.kit.text import escape

_WITHOUT_ASKING = 3.0
_LONGEST_WAIT = 180.0


def seconds_by_measure(networks: Iterable[Network], measure_set: Sequence[str]) -> dict[str, float]:
    names = [name for name in expand_measure_set(measure_set) if name in MEASURES]
    seconds = dict.fromkeys(names, 0.0)
    for network in networks:
        cells = network.tie_count * (1 if network.directed else 2)
        for size, count in zip(*np.unique(network.blocks.sizes, return_counts=True), strict=True):
            block = int(size), int(cells * size / len(network.ties)), network.weighted
            for name in names:
                seconds[name] += int(count) * MEASURES[name].seconds(*block)
    return seconds


def may_compute(
    networks: Iterable[Network],
    measure_set: Sequence[str],
    *,
    key: str,
    store: Callable[[list[str]], None],
) -> bool:
    """Whether to go ahead: it is quick, or she has agreed to wait this long for these measures.

    `store` takes a cheaper set of measures in place of `measure_set`.
    """
    seconds = seconds_by_measure(networks, measure_set)
    total = sum(seconds.values())
    agreement = list(measure_set), round(total)
    if total <= _WITHOUT_ASKING or st.session_state.get(f"{key}.agreed") == agreement:
        return True
    slowest = max(seconds, key=seconds.__getitem__)
    message = f"These measures take {roughly(total)}. The slowest is {slowest}."
    if total > _LONGEST_WAIT:
        message += " That is too long for this page: leave it out, or use netimpute from Python."
    st.info(escape(message), icon=":material/schedule:")
    with st.container(horizontal=True):
        if total <= _LONGEST_WAIT:
            agree = {f"{key}.agreed": agreement}
            st.button(
                "Compute",
                key=f"{key}.compute",
                type="primary",
                on_click=st.session_state.update,
                args=(agree,),
            )
        if others := [name for name in expand_measure_set(measure_set) if name != slowest]:
            st.button(
                escape(f"Leave out {slowest}"), key=f"{key}.cheaper", on_click=store, args=(others,)
            )
    return False


def say_cost_in_run(study: Study, measure_set: Sequence[str]) -> None:
    """Say what the measures will cost in a run, which recomputes them in every iteration of each chain."""
    changing = [study.networks[name] for name in study.incomplete_networks]
    seconds = seconds_by_measure(changing if study.incomplete_attributes else [], measure_set)
    total = sum(seconds.values()) * option_value("m") * option_value("maxit")
    if total > _LONGEST_WAIT:
        message = (
            f"In a run these network measures are computed in every iteration, which adds {roughly(total)} "
            f"on one processor. The slowest is {max(seconds, key=seconds.__getitem__)}."
        )
        st.warning(escape(message), icon=":material/schedule:")
