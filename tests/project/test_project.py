import contextlib
import datetime
import io
import json
import zipfile
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netimpute_core import NetimputeError, continue_netmice, load_project, netmice
from netimpute_core.chains.run import continue_chains, run_chains
from netimpute_core.chains.state import ChainState
from netimpute_core.exports.base import File
from netimpute_core.exports.delivery import write_folder
from netimpute_core.exports.registry import export
from netimpute_core.project.project import (
    Project,
    is_project,
    open_project,
    project_bytes,
)
from netimpute_core.reading.reading import Choices, Upload
from netimpute_core.selection.api import netquickpred
from netimpute_core.study.build import build_study
from tests.exports.runs import awkward_study, filled_at_random
from tests.support import paper_example


@pytest.fixture(scope="module")
def project():
    mask = pd.DataFrame(np.eye(2), ["007", "b"], pd.Index([7, 8], name="to"))
    return Project(
        uploads=(Upload("../odd/név.csv", b"\xff\x00a,b"), Upload("empty", b"")),
        choices=Choices(missing_codes={"age": ("-99",)}, directed={"friends": False}),
        constraints={
            "structural": {"a": mask, "b": np.eye(2, dtype=bool), "cells": "class", "d": None},
            "net_dependence": {"necessary": [["a", "b"]]},
            "nomination_limit": np.int64(3),
        },
        preset="paper",
        options={"m": 2, "models": ["age ~ score"], "collin_threshold": np.inf},
        fit=filled_at_random(awkward_study()),
        pages={"analyse.formula": "age ~ `job level`", "open": [1, None]},
    )


@pytest.fixture(scope="module")
def saved(project):
    return project_bytes(project)


def reopened(fit):
    return open_project(project_bytes(Project(fit=fit))).fit


def repacked(content, changes):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            new.writestr(name, changes.get(name) or old.read(name))
    return stream.getvalue()


def document_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return json.loads(archive.read("project.json"))


def assert_same_imputations(ours, theirs):
    assert (ours.m, ours.maxit, ours.seed) == (theirs.m, theirs.maxit, theirs.seed)
    for number in range(1, ours.m + 1):
        a, b = ours.completed(number), theirs.completed(number)
        pd.testing.assert_frame_equal(a.table, b.table, check_exact=True)
        for name in a.networks:
            np.testing.assert_array_equal(a.networks[name].ties, b.networks[name].ties)


def test_all_that_was_chosen_comes_back(project, saved):
    again = open_project(saved)
    for name in ("uploads", "choices", "preset", "options", "pages"):
        assert getattr(again, name) == getattr(project, name)
    masks, wanted = again.constraints["structural"], project.constraints["structural"]
    pd.testing.assert_frame_equal(masks["a"], wanted["a"])
    np.testing.assert_array_equal(masks["b"], wanted["b"], strict=True)
    assert (masks["cells"], masks["d"], again.constraints["nomination_limit"]) == ("class", None, 3)


def test_the_study_comes_back_without_its_files_being_read(project, saved):
    fit = open_project(saved).fit
    ours, theirs = fit.study, project.fit.study
    pd.testing.assert_frame_equal(ours.table, theirs.table, check_exact=True)
    for name in ("ids", "id_column", "set_aside", "rules", "signed", "notes", "codebook"):
        assert getattr(ours, name) == getattr(theirs, name)
    for group in ("attributes", "networks"):
        assert list(getattr(ours, group)) == list(getattr(theirs, group))
        for name, each in getattr(ours, group).items():
            for field in each.__dataclass_fields__.keys() - {"blocks"}:
                np.testing.assert_equal(
                    getattr(each, field), getattr(getattr(theirs, group)[name], field)
                )
    np.testing.assert_array_equal(ours.blocks.of, theirs.blocks.of)
    assert_same_imputations(fit, project.fit)


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(5, 11, 2, name="n"),
        pd.Index(["a", "b", "c"]),
        pd.Index([1, "1x", 2.5], dtype=object),
        pd.MultiIndex.from_tuples([("s", 1), ("s", 2), ("t", 1)], names=["school", None]),
    ],
)
def test_every_type_of_column_and_label_comes_back(index):
    day = datetime.datetime(2020, 1, 2, 3, 4, 5, 6)
    data = pd.DataFrame(
        {
            "small": np.array([1, 2, 3], np.uint8),
            "single": np.array([0.1, np.nan, 3], np.float32),
            "nullable": pd.array([0.5, None, 2], dtype="Float64"),
            "text": pd.array(["a", None, "nan"], dtype="string"),
            "plain text": ["a", None, "None"],
            "objects": pd.Series(["a", None, "b"], dtype=object),
            "mixed": pd.Series([Decimal("0.10"), day.time(), np.inf], dtype=object),
            "odd": pd.Series([[1, (2, 3)], datetime.timedelta(1, 2, 3), pd.NA], dtype=object),
            "when": pd.Series([day, None, day]).dt.tz_localize("Europe/Berlin"),
            "lasted": pd.to_timedelta([1, None, 3], unit="s"),
            "factor": pd.Categorical([3, None, 1], [3, 2, 1]),
        }
    ).set_axis(index)
    fit = filled_at_random(build_study(data, None, attr_types={"mixed": "ignore"}))
    pd.testing.assert_frame_equal(reopened(fit).study.table, data, check_exact=True)
    assert_same_imputations(reopened(fit), fit)


def test_a_networks_own_labels_come_back():
    network = pd.DataFrame([[0, 1], [np.nan, 0]], pd.Index([1, 2], name="from"), ["X1", "X2"])
    frame = reopened(filled_at_random(build_study(None, {"n": network}))).study.frames["n"]
    for ours, theirs in zip(frame, network.axes, strict=True):
        pd.testing.assert_index_equal(ours, theirs)


@pytest.mark.parametrize("preset", ["recommended", "paper"])
def test_a_saved_run_replays_and_continues(preset, tmp_path):
    data, networks = paper_example()
    options = {"m": 2, "seed": 3, "preset": preset}
    options["predictor_selection"] = netquickpred(data, networks)
    fit = netmice(data, networks, maxit=2, **options)
    (tmp_path / "a.netimpute").write_bytes(project_bytes(Project(fit=fit)))
    loaded = load_project(tmp_path / "a.netimpute")
    assert (repr(loaded), loaded.events) == (repr(fit), fit.events)
    assert_same_imputations(run_chains(loaded.study, loaded.settings), fit)
    assert_same_imputations(
        continue_netmice(loaded, 1), netmice(data, networks, maxit=3, **options)
    )
    cancelled = reopened(replace(fit, chains=(fit.chains[0], ChainState())))
    assert_same_imputations(continue_chains(cancelled, 0), fit)


def test_a_project_without_a_run_opens_but_has_no_result(tmp_path):
    (tmp_path / "early.netimpute").write_bytes(project_bytes(Project()))
    assert open_project(tmp_path / "early.netimpute").fit is None
    with pytest.raises(NetimputeError, match="before any run"):
        load_project(tmp_path / "early.netimpute")
    with pytest.raises(NetimputeError, match="cannot be opened"):
        load_project(tmp_path / "absent.netimpute")


def test_a_failed_save_leaves_the_old_file(project, tmp_path):
    path = tmp_path / "a.netimpute"
    path.write_bytes(b"old")
    broken = replace(project, pages={"not JSON": object()})

    def chunks():
        yield b"half"
        yield project_bytes(broken)

    with pytest.raises(TypeError):
        write_folder([File(path.name, chunks)], tmp_path)
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]


def test_a_project_is_known_by_its_content(saved):
    assert is_project("renamed.zip", saved)
    assert is_project("cut.netimpute", saved[:50])
    assert not is_project("people.csv", b"id,age")


def test_a_newer_format_asks_for_an_update(saved):
    newer = json.dumps({"format": "netimpute project", "version": 99, "written_by": "9.0"})
    with pytest.raises(NetimputeError, match=r"newer netimpute \(9.0\)"):
        open_project(repacked(saved, {"project.json": newer}))


def test_size_is_checked_before_anything_is_unpacked():
    content = project_bytes(Project(uploads=(Upload("zeros", bytes(5_000_000)),)))
    with pytest.raises(NetimputeError, match="5 MB when unpacked, and the limit is 1 MB"):
        open_project(content, most_bytes=1_000_000)


def test_an_array_of_objects_or_of_a_false_size_is_refused(saved):
    name = document_of(saved)["run"]["study"]["networks"][0]["ties"]
    objects, huge = io.BytesIO(), io.BytesIO()
    np.save(objects, np.zeros((8, 8), object))
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    np.lib.format.write_array_header_1_0(huge, header)
    for member in (objects, huge):
        with pytest.raises(NetimputeError, match="damaged"):
            open_project(repacked(saved, {name: member.getvalue()}))


@settings(max_examples=100)
@given(st.data())
def test_garbled_bytes_give_a_message_or_the_same_results(project, saved, data):
    place = data.draw(st.integers(0, len(saved) - 1))
    rest = data.draw(st.sampled_from([saved[place + 1 :], saved[place + 40 :], b""]))
    garbled = saved[:place] + data.draw(st.binary(min_size=1, max_size=1)) + rest
    with contextlib.suppress(NetimputeError):
        assert_same_imputations(open_project(garbled).fit, project.fit)


@settings(max_examples=80)
@given(st.randoms(use_true_random=True))
def test_a_garbled_document_gives_a_message_or_a_usable_run(saved, random):
    holder = document = document_of(saved)
    key = random.choice([*document, *["run"] * 20])
    while isinstance(holder[key], dict | list) and holder[key] and random.random() < 0.9:
        holder = holder[key]
        key = random.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
    holder[key] = random.choice([None, -1, 10**12, "", "age", [], {}, [[]], 0.5, "arrays/3.npy"])
    with contextlib.suppress(NetimputeError):
        fit = open_project(repacked(saved, {"project.json": json.dumps(document)})).fit
        if fit is not None:
            assert repr(fit)
            assert export(fit, "rds").files[0].content()
