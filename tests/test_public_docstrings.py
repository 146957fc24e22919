"""Every public function explains each of its arguments, and shows an example that runs."""

import doctest
import inspect
import re
import shutil

import pytest

import netimpute_core
from netimpute_core.chains.options import OPTIONS
from tests.support import ROOT

PUBLIC = {name: getattr(netimpute_core, name) for name in netimpute_core.__all__}
each_function = pytest.mark.parametrize(
    "name", [name for name, value in PUBLIC.items() if inspect.isfunction(value)]
)


def section(name, heading):
    """The indented lines under a heading of the function's docstring."""
    found = re.search(rf"^{heading}:\n((?: +.*\n|\n)+)", f"{inspect.getdoc(PUBLIC[name])}\n", re.M)
    return found[1] if found else ""


def explained(text):
    return set(re.findall(r"^    \**(\w+): \S+ \S+", text, re.M))


@each_function
def test_every_argument_and_the_result_are_explained(name):
    assert explained(section(name, "Args")) == set(inspect.signature(PUBLIC[name]).parameters)
    assert section(name, "Returns").strip()


def test_netmice_explains_every_option():
    assert explained(section("netmice", "Args") + section("netmice", "Keyword Args")) >= set(
        OPTIONS
    )


@each_function
def test_the_example_calls_the_function_and_prints_what_it_shows(name, tmp_path, monkeypatch):
    shutil.copy(ROOT / "tests/project/saved/version1.netimpute", tmp_path / "study.netimpute")
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(section(name, "Example"), {}, name, None, 0)
    assert any(re.search(rf"\b{name}\(", each.source) for each in example.examples)
    report = []
    assert not doctest.DocTestRunner().run(example, out=report.append).failed, "".join(report)
