"""Small made-up files that were once misread, each with its right reading in expected.json."""

import json
from pathlib import Path

import pytest

from netimpute_core.reading.summary import network_counts, variable_counts
from tests.reading.support import read

CASES = sorted(path.parent for path in (Path(__file__).parent / "faults").glob("*/expected.json"))


def part_of(found, wanted):
    """What was found, cut down to the keys that are wanted."""
    if isinstance(wanted, dict):
        return {key: part_of(found.get(key, {}), part) for key, part in wanted.items()}
    if isinstance(wanted, list) and len(found) == len(wanted):
        return list(map(part_of, found, wanted))
    return found


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_the_proposed_reading_is_right_or_else_she_is_asked(case):
    expected = json.loads((case / "expected.json").read_bytes())
    files = sorted(set(case.iterdir()) - {case / "expected.json"})
    reading = read({path.name: path.read_bytes() for path in files})
    study = reading.study
    found = {
        "nodes": study.size,
        "id_column": study.id_column,
        "attributes": variable_counts(study),
        "networks": list(network_counts(study).values()),
    }
    asked = "ask" in expected and any(expected["ask"] in each.text for each in reading.doubts)
    assert asked or part_of(found, expected["right"]) == expected["right"]
