import io

import numpy as np
import pandas as pd
import pytest

from netimpute_core.examples import EXAMPLES, simulate_school
from netimpute_core.study.build import build_study
from netimpute_core.study.declare import declare

every_example = pytest.mark.parametrize("example", EXAMPLES.values(), ids=EXAMPLES)


@every_example
def test_the_files_hold_the_study(example):
    tables = {name[:-4]: pd.read_csv(io.BytesIO(text)) for name, text in example.files.items()}
    data = tables.pop("attributes")
    networks = {name: table.set_index("id") for name, table in tables.items()}
    read = declare(build_study(data, networks, id="id"), example.constraints)
    assert read.ids == example.study.ids
    assert read.set_aside.keys() <= {*read.design.enrolled}
    for name, attribute in example.study.attributes.items():
        np.testing.assert_array_equal(read.attributes[name].values, attribute.values)
    for name, network in example.study.networks.items():
        np.testing.assert_array_equal(read.networks[name].ties, network.ties)
        assert read.networks[name].directed


@every_example
def test_the_truth_is_complete_and_agrees_with_what_was_answered(example):
    study, truth = example.study, example.truth
    assert "simulated" in example.title
    assert study.incomplete_attributes
    assert study.incomplete_networks
    assert not truth.incomplete
    for name, each in study.attributes.items():
        assert each.levels == truth.attributes[name].levels
        assert (each.values == truth.attributes[name].values)[each.known].all()
    for name, each in study.networks.items():
        assert (each.ties == truth.networks[name].ties)[~each.missing].all()


@every_example
def test_an_example_is_the_same_every_time(example):
    pd.testing.assert_frame_equal(example.simulate().data, example.survey.data)


@pytest.mark.parametrize("size", [10, 37, 400])
@pytest.mark.parametrize("closed", [True, False])
def test_a_school_of_any_size(size, closed):
    survey = simulate_school(size, seed=size, absent=0.2, closed_classes=closed)
    friends = survey.study().networks["friends"]
    assert friends.missing.any(axis=1).sum() == round(0.2 * size)
    assert (friends.limit == 5) == closed
    ties = survey.true_networks["friends"]
    assert ties.sum(axis=1).min() >= 1
    assert (ties * ties.T).sum() / ties.sum() > 0.4
