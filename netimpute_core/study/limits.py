"""How large a study may be. Checked before memory is spent."""

from __future__ import annotations

from netimpute_core.errors import NetimputeError

MAX_PEOPLE = 5_000
MAX_NETWORKS = 50
MAX_VARIABLES = 500
MAX_CATEGORIES = 50
MAX_CELLS = 250_000_000  # over all networks: 2 GB as doubles


def check_size(people: int, networks: int = 0, variables: int = 0) -> None:
    for count, most, what, cure in (
        (people, MAX_PEOPLE, "people", "Impute each school or firm by itself."),
        (networks, MAX_NETWORKS, "networks", "Leave out those that your analysis does not use."),
        (variables, MAX_VARIABLES, "variables", "Leave out those that your analysis does not use."),
    ):
        if count > most:
            raise NetimputeError(f"There are {count:,} {what}, and the limit is {most:,}. {cure}")
    if people * people * networks > MAX_CELLS:
        raise NetimputeError(
            f"{networks} networks of {people:,} people need too much memory: at this size the limit "
            f"is {MAX_CELLS // people**2}. Leave some out, or impute each school or firm by itself."
        )
