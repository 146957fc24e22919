"""Simulated studies whose truth is known: for trying the app, as templates, and for teaching."""

from netimpute_core.examples.cohort import COHORT
from netimpute_core.examples.example import Example
from netimpute_core.examples.firm import FIRM
from netimpute_core.examples.panel import PANEL
from netimpute_core.examples.school import SCHOOL, simulate_school
from netimpute_core.examples.signed import SIGNED

EXAMPLES: dict[str, Example] = {
    "firm": FIRM,
    "school": SCHOOL,
    "signed": SIGNED,
    "panel": PANEL,
    "cohort": COHORT,
}
DEFAULT_EXAMPLE = "firm"

__all__ = ["DEFAULT_EXAMPLE", "EXAMPLES", "Example", "simulate_school"]
