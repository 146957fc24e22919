"""A signed network is imputed as two that exclude each other, and joined again afterwards."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from netimpute_core.arrays import FloatArray
from netimpute_core.errors import check_choice
from netimpute_core.study.network import Network
from netimpute_core.study.study import Study


def part_names(name: str) -> tuple[str, str]:
    return f"{name}_positive", f"{name}_negative"


def parts_of(study: Study, name: str) -> tuple[str, ...]:
    """The names under which the study holds it: a signed network's two parts, or else its own."""
    return part_names(name) if name in study.signed else (name,)


def target_parts(study: Study, name: str) -> tuple[str, ...]:
    """`parts_of` a name that the user gave, which is refused if the study does not know it."""
    check_choice(name, [*study.attributes, *study.networks, *study.signed], "variable or network")
    return parts_of(study, name)


def split_signed(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    return np.maximum(values, 0.0), np.maximum(0.0 - values, 0.0)


def joined_networks(study: Study) -> dict[str, Network]:
    """The networks as the user gave them. Only here can a `Network` hold negative ties."""
    whole = {part: name for name in study.signed for part in part_names(name)}
    networks = {}
    for name, network in study.networks.items():
        if name not in whole:
            networks[name] = network
        elif whole[name] not in networks:
            positive, negative = (study.networks[part] for part in part_names(whole[name]))
            ties = positive.ties - negative.ties
            networks[whole[name]] = replace(positive, name=whole[name], ties=ties, weighted=True)
    return networks
