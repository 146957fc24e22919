import io
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netimpute_core import NetimputeError
from netimpute_core.chains.state import ChainState
from netimpute_core.exports.delivery import readme, write_folder, zip_bytes
from netimpute_core.exports.names import FILE_NAMES
from netimpute_core.exports.registry import FORMATS, export
from netimpute_core.study.build import build_study
from tests.exports.runs import files_of, filled_at_random


def test_a_folder_and_a_zip_hold_the_same(fit, tmp_path):
    files = [readme(fit, []), *export(fit, "mice").files, *export(fit, "matrices").files]
    assert write_folder(files, tmp_path / "out") == []
    with zipfile.ZipFile(io.BytesIO(zip_bytes(files))) as archive:
        in_zip = {name: archive.read(name) for name in archive.namelist()}
    paths = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert in_zip == {p.relative_to(tmp_path / "out").as_posix(): p.read_bytes() for p in paths}
    assert b"Gaps remain in 'comment', 'joined', 'nothing'" in in_zip["README.txt"]
    assert b"then pool" in in_zip["README.txt"]


def test_files_of_an_earlier_run_are_reported_and_kept(fit, tmp_path):
    write_folder(export(filled_at_random(fit.study, m=3), "matrices").files, tmp_path)
    left = write_folder(export(fit, "matrices").files, tmp_path)
    assert [path.name[-6:] for path in left if path.exists()] == ["_3.csv"] * 3


def test_a_folder_that_cannot_be_made_is_named(fit, tmp_path):
    (tmp_path / "taken").write_text("a file")
    with pytest.raises(NetimputeError, match="taken"):
        write_folder(export(fit, "matrices").files, tmp_path / "taken")


def test_formats_share_no_file_name(fit):
    names = [file.name.casefold() for name in FORMATS for file in export(fit, name).files]
    assert len(names) == len(set(names))


@pytest.mark.parametrize("name", FORMATS)
def test_a_study_without_attributes_or_ties_is_written(name):
    study = build_study(None, {"net": [[0, 0, np.nan], [0, 0, 0], [0, 0, 0]]})
    assert all(files_of(filled_at_random(study), name).values())


def test_an_unfinished_run_is_refused(fit):
    with pytest.raises(NetimputeError, match="not finished"):
        export(replace(fit, chains=(fit.chains[0], ChainState())), "mice")


@given(
    st.lists(st.text(max_size=120) | st.sampled_from(["CON", "con", "..", "a", "A"]), unique=True)
)
def test_file_names_are_safe_and_distinct(names):
    stems = list(FILE_NAMES.assign(names).values())
    assert len({stem.casefold() for stem in stems}) == len(names)
    for stem in stems:
        assert 0 < len(stem.encode()) <= 100
        assert not set(stem) & set('/\\:*?"<>|\0')
        assert stem[0] != "."
        assert stem.lower() != "con"
