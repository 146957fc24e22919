"""Waves and enrolment as the reader recorded them."""

import numpy as np
import pandas as pd
import pytest

from netimpute_core.examples import EXAMPLES
from netimpute_core.proposals.declarations import with_declarations
from netimpute_core.proposals.detect import propose
from netimpute_core.reading.choices import Choices
from netimpute_core.reading.reading import Upload, read_files
from netimpute_core.study.declare import declare

SURVEY = EXAMPLES["cohort"].survey
IDS, LEFT = SURVEY.data.id.to_numpy(), SURVEY.data.enrolled2.to_numpy() == 0


def proposals_for(files):
    uploads = [Upload(name, text.encode()) for name, text in files.items()]
    answers = {each.key: each.proposed for each in read_files(uploads).doubts}
    reading = read_files(uploads, Choices(answers=answers))
    return reading.study, {x.declaration.key: x for x in propose(reading.study, reading.design)}


def long_table(with_the_absent):
    rows = []
    for wave, there in ((1, np.ones(len(IDS), bool)), (2, ~LEFT)):
        ties, mood = SURVEY.networks[f"friends{wave}"], SURVEY.data[f"mood{wave}"]
        for k in np.flatnonzero(there & (with_the_absent | mood.notna())):
            named = {f"friend{j}": x for j, x in enumerate(IDS[ties[k] == 1], 1)}
            rows.append({"id": IDS[k], "wave": wave, "mood": mood[k], **named})
    return {"survey.csv": pd.DataFrame(rows).to_csv(index=False)}


def test_those_without_a_last_row_have_left():
    study, found = proposals_for(long_table(with_the_absent=True))
    assert found["waves:mood"].declaration.value == ["mood_wave1", "mood_wave2"]
    assert found["enrolled"].sure
    declared = declare(study, with_declarations({}, [x.declaration for x in found.values()]))
    assert list(declared.table.id[declared.table.enrolled2 == 0]) == list(IDS[LEFT])
    np.testing.assert_array_equal(declared.attributes["mood_wave2"].skipped, LEFT)


def test_where_the_absent_have_no_row_either_she_has_to_say():
    assert not proposals_for(long_table(with_the_absent=False))[1]["enrolled"].sure


@pytest.mark.parametrize("with_table", [True, False])
def test_sienas_10_for_a_whole_person(with_table):
    files = (
        {"people.csv": SURVEY.data[["id", "mood1", "mood2"]].to_csv(index=False)}
        if with_table
        else {}
    )
    for name, ties in SURVEY.networks.items():
        coded = np.where(
            (LEFT | LEFT[:, None]) & (name == "friends2"), 10, np.nan_to_num(ties, nan=9)
        )
        files[f"{name}.dat"] = "\n".join(" ".join(f"{x:g}" for x in row) for row in coded)
    study, found = proposals_for(files)
    assert found["enrolled"].declaration.value == [
        {"not": []},
        {"not": list(np.array(study.ids)[LEFT])},
    ]


def test_siena_files_show_their_waves_and_their_leaver():
    rng, size = np.random.default_rng(0), 30
    ties, tables = rng.random((size, size)) < 0.15, {}
    for wave in (1, 2, 3):
        ties = np.where(rng.random(ties.shape) < 0.3, rng.random(ties.shape) < 0.15, ties)
        coded = ties * 1
        if wave == 3:
            coded[4], coded[:, 4] = 10, 10
        tables[f"net-{wave}"] = coded * (1 - np.eye(size, dtype=int))
    tables["mood"] = rng.integers(1, 6, (size, 3))
    tables["mood"][4, 2] = 0
    tables["drinks"] = rng.integers(1, 6, (size, 2))
    tables["background"] = rng.integers((1, 11, 1), (3, 14, 4), (size, 3))
    _, found = proposals_for(
        {
            f"{name}.dat": pd.DataFrame(cells).to_csv(sep=" ", header=False, index=False)
            for name, cells in tables.items()
        }
    )
    assert {key: each.sure for key, each in found.items() if key.startswith("waves")} == {
        "waves:net": True,
        "waves:mood": True,
        "waves:drinks": False,
    }
    assert found["enrolled"].declaration.value == [{"not": []}, {"not": []}, {"not": ["5"]}]
