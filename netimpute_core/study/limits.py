"""How large a study may be. Checked before memory is spent."""

from __future__ import annotations

import numpy as np

from netimpute_core.arrays import FloatArray
from netimpute_core.errors import NetimputeError, counted
from netimpute_core.study.blocks import Blocks

MAX_PEOPLE = 200_000
MAX_BLOCK = 5_000  # people among whom ties are possible, and so the largest matrix
MAX_NETWORKS = 50
MAX_VARIABLES = 500
MAX_CATEGORIES = 50
MAX_CELLS = 250_000_000  # over all networks: 2 GB as doubles
MAX_MAGNITUDE = 1e50  # fourth powers of such numbers, and of their inverses, stay finite


def check_magnitude(name: str, values: FloatArray) -> None:
    largest = max(np.nanmax(values, initial=0), -np.nanmin(values, initial=0))
    if largest > MAX_MAGNITUDE or 0 < largest < 1 / MAX_MAGNITUDE:
        raise NetimputeError(
            f"The values of '{name}' are too {'large' if largest > 1 else 'small'} to compute with: "
            f"they reach {largest:.3g}. If that is a code for 'no answer', mark it as missing. "
            "Otherwise use another unit."
        )


def check_size(people: int, networks: int = 0, variables: int = 0) -> None:
    for count, most, what, cure in (
        (people, MAX_PEOPLE, "people", "Impute each region by itself."),
        (networks, MAX_NETWORKS, "networks", "Leave out those that your analysis does not use."),
        (variables, MAX_VARIABLES, "variables", "Leave out those that your analysis does not use."),
    ):
        if count > most:
            raise NetimputeError(f"There are {count:,} {what}, and the limit is {most:,}. {cure}")


def check_matrix(people: int, networks: int = 0) -> None:
    """Before square matrices of everybody are made."""
    check_size(0, networks)
    if people > MAX_BLOCK:
        raise NetimputeError(
            f"There are {people:,} people, and the limit is {MAX_BLOCK:,} for a matrix. Give the "
            "ties as an edge list and name the classes, or impute each school or firm by itself."
        )
    if people * people * networks > MAX_CELLS:
        raise NetimputeError(
            f"{networks} networks of {people:,} people need too much memory: at this size the limit "
            f"is {MAX_CELLS // people**2}. Leave some out, or impute each school or firm by itself."
        )


def check_blocks(blocks: Blocks, networks: int, cure: str = "") -> None:
    """Before tables of pairs are made. Each row is as long as the largest block."""
    people, largest = blocks.shape
    if networks and largest > MAX_BLOCK:
        cure = cure or "Name smaller groups, or impute each school or firm by itself."
        raise NetimputeError(
            f"There are {largest:,} people among whom ties are possible, and the limit is "
            f"{MAX_BLOCK:,}. {cure}"
        )
    if blocks.count == 1:
        check_matrix(people if networks else 0, networks)
    elif people * largest * networks > MAX_CELLS:
        cure = cure or "Impute the largest groups by themselves, or leave out some networks."
        raise NetimputeError(
            f"The largest group has {largest:,} people. With {people:,} people in "
            f"{counted(networks, 'network')}, memory allows {MAX_CELLS // (people * networks):,}. {cure}"
        )
