"""Files as they were published, against counts made with other programs."""

import json

import numpy as np
import pytest

from netimpute_core.errors import NetimputeError
from netimpute_core.reading.reading import Upload, read_files
from netimpute_core.reading.summary import network_counts
from tests.reading.support import doubts, read
from tests.support import PUBLIC_DATA, needs_public_data

pytestmark = needs_public_data
FOLDER = PUBLIC_DATA / "formats"
EXPECTED = json.loads((FOLDER / "expected.json").read_bytes())["files"] if FOLDER.is_dir() else {}
STUDIES = sorted((PUBLIC_DATA / "studies").glob("*"))
BY_GROUP = {"nominations/03-sns.dta": "school", "nominations/fakesurvey.csv": "group"}
WITH_PEOPLE = "_edgeList_"  # these take their people from the attribute list


def files(*patterns):
    return {path.name: path.read_bytes() for each in patterns for path in sorted(FOLDER.glob(each))}


def found(study):
    return sorted(
        (
            study.size,
            each["ties"],
            each["missing"],
            each["directed"],
            each["weighted"],
            each["structural_zeros"],
            round(float(np.nansum(study.networks[name].ties)), 3),
        )
        for name, each in network_counts(study).items()
    )


def wanted(networks):
    return sorted(
        (
            each["nodes"],
            each["ties"],
            each["missing_cells"],
            each["directed"],
            each["weighted"],
            each.get("structural_zeros", 0),
            each["value_sum"],
        )
        for each in networks
    )


@pytest.mark.parametrize("name", [name for name in EXPECTED if name not in BY_GROUP])
def test_a_file_gives_what_is_in_it_under_the_proposed_answers(name):
    expected = EXPECTED[name]
    given = files(name, *["network_canvas/*attributeList*"] * (WITH_PEOPLE in name))
    if "two_mode" in expected or "interviews" in expected or "data_file" in expected:
        with pytest.raises(NetimputeError, match=r"two-mode|ego-network|Export, DL"):
            read(given)
        return
    study = read(given).study
    assert found(study) == wanted(expected.get("networks", {}).values())
    gaps = study.table.isna().sum()
    if "missing_by_column" in expected:
        assert expected["missing_by_column"].items() <= gaps.to_dict().items()
    elif (
        "table" in expected and expected["table"]["rows"] != 676
    ):  # an edge list and a table in one
        assert (study.size, gaps.sum()) == (
            expected["table"]["rows"],
            expected["table"]["missing_cells"],
        )


@pytest.mark.parametrize(
    ("name", "group"),
    [("nominations/03-sns.dta", str(k)) for k in range(111, 116)]
    + [("nominations/fakesurvey.csv", k) for k in "12"],
)
def test_one_group_of_a_file_with_several(name, group):
    column = BY_GROUP[name]
    reading = read(files(name), rows={column: [group]}, non_respondents={"*": []})
    networks = EXPECTED[name]["networks"]
    assert found(reading.study) == wanted(
        each for key, each in networks.items() if key.startswith(column + group)
    )
    assert doubts(reading) == ["strangers"]


def test_rsiena_files_together_need_three_answers():
    reading = read(files("siena/klas12b-[ad]*", "siena/klas12b-net-?.dat"))
    assert {each.subject: each.proposed for each in reading.doubts} == {
        "9": "missing",
        "10": "impossible",
        "0": "missing",
    }
    assert [each[2] for each in found(reading.study)] == [0, 25, 0, 48]
    assert reading.study.table.isna().sum().sum() == 19


@pytest.mark.parametrize("folder", STUDIES, ids=lambda folder: folder.name)
def test_a_study_dropped_into_a_browser_is_read_without_a_question(folder):
    about = json.loads((folder / "study.json").read_bytes())
    reading = read_files([Upload(path.name, path.read_bytes()) for path in folder.rglob("*.*")])
    assert doubts(reading) == []
    counts = network_counts(reading.study)
    assert {
        name: {key: each[key] for key in ("directed", "weighted")} for name, each in counts.items()
    } == about["networks"]
    assert {name for name, each in counts.items() if each["structural_zeros"]} == set(
        about.get("structural_zeros", ())
    )
