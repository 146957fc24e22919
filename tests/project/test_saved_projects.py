"""Files that earlier releases saved. If a test here fails, mend the code and keep the file."""

import json

import pytest

from netimpute_core import continue_netmice, load_project
from netimpute_core.project.migration import FORMAT_VERSION
from netimpute_core.project.project import open_project
from netimpute_core.report.everything import everything
from tests.project.make_saved_project import SAVED, numbers


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def path(request):
    return SAVED / f"version{request.param}.netimpute"


def test_it_opens_with_the_stored_numbers(path):
    assert numbers(load_project(path)) == json.loads(path.with_suffix(".json").read_bytes())


def test_it_can_be_continued_and_downloaded(path):
    project = open_project(path)
    assert continue_netmice(project.fit, 1).finished
    files = {file.name: file.content() for file in everything(project).files}
    assert project.pages["analyse.formula"].encode() in files["methods.txt"]
