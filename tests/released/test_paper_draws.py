import json
from pathlib import Path

import pytest

from tests.released.paper_draws import CASES, draws

RELEASED = json.loads(Path(__file__).with_name("paper_draws.json").read_bytes())


@pytest.mark.parametrize("case", CASES)
def test_the_paper_preset_draws_as_released(case):
    """Donors, categories and ties do not turn on the last digits, which differ between computers."""
    found = draws(case)
    for target, values in RELEASED[case].items():
        wanted = values if target == "team" else pytest.approx(values, rel=1e-6)
        assert found[target] == wanted, target
