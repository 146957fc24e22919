import pytest

from tests.exports.runs import awkward_study, filled_at_random


@pytest.fixture(scope="session")
def fit():
    return filled_at_random(awkward_study())
