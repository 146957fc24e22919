"""The network formats, what we export read back, damaged files, and the limits."""

import gzip
import io
import zipfile
from contextlib import suppress

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from netimpute_core.errors import NetimputeError
from netimpute_core.reading import uploads
from netimpute_core.study.build import build_study
from tests.exports.runs import files_of, filled_at_random, needs_r, run_r
from tests.reading.support import column, doubts, read, ties

SAMPLES = {
    "dl matrix": "DL N=3 / FORMAT = FULLMATRIX / LABELS: / a,b,c / DATA: / 0 2 0 / 0 0 1 / NA 0 0",
    "dl without diagonal": "dl n 3 diagonal absent / labels: / a b c / data: / 2 0 0 1 1E38 0",
    "dl embedded": "dl n=3 labels embedded / data: / c b a / a 0 2 0 / b 1 0 0 / c 0 0 NA",
    "dl edges": "dl n=3 format=el1 / labels embedded: / data: / a b 2 / b c / c a NA",
    "pajek": '% hello / *Vertices 3 / 1 "a" / 2 b / 3 "c" 0.1 0.2 / *Arcs / 1 2 2 / 3 1 NA / *Arcslist / 2 3',
    "gml": 'graph [ directed 1 node [ id 0 label "a" ] node [ id 1 label "b" ] node [ id 2 label "c" ] / '
    "edge [ source 0 target 1 weight 2 ] edge [ source 1 target 2 ] edge [ source 2 target 0 weight NaN ] ]",
    "graphml": '<graphml><key id="w" for="edge" attr.name="weight"/><graph edgedefault="directed"> / '
    '<node id="a"/><node id="b"/><node id="c"/><edge source="a" target="b"><data key="w">2</data></edge> / '
    '<edge source="b" target="c"/>'
    '<edge source="c" target="a"><data key="w">NaN</data></edge></graph></graphml>',
    "gexf": '<gexf><graph defaultedgetype="directed"><nodes>'
    '<node id="0" label="a"/><node id="1" label="b"/> / '
    '<node id="2" label="c"/></nodes><edges><edge source="0" target="1" weight="2"/> / '
    '<edge source="1" target="2"/><edge source="2" target="0" weight="NaN"/></edges></graph></gexf>',
    "matrix": "id,a,b,c / a,0,2,0 / b,0,0,1 / c,NA,0,0",
    "edges": "from,to,weight / a,b,2 / b,c,1 / c,a,NA",
}
OTHER_TEXTS = [
    "school;id;age;friend1;friend2 / 1;1;3,5;2; / 1;2;-99;1;7 / 2;1;4;2; / 2;2;;;",
    "0 1 10 / 9 0 10 / 10 10 0",
    "1 2 1 1 / 2 3 9 1 / 3 1 1 2 / 1 3 11 2 / 2 1 1 2",
    "dl n=3 nm=2 format=lowerhalf / data: / 0 / 1 0 / 0 1 0 / 0 / 0 0 / 1 1 0",
    "*Network x / *Vertices 2 / *Matrix :1 a / 0 1 / 0 0 / *Partition p / *Vertices 2 / 1 / 2",
]


@pytest.mark.parametrize("name", SAMPLES)
def test_a_format_is_recognised_by_its_content(name):
    reading = read({"net.dat": SAMPLES[name]})
    assert (ties(reading), doubts(reading)) == ("a>b:2 b>c c?a", [])


@pytest.mark.parametrize("ids", ["abc", "012"])
def test_a_graph_meets_a_table_by_its_labels_or_by_its_numbers(ids):
    people = "id,x / " + " / ".join(f"{each},{k}" for k, each in enumerate(ids[::-1]))
    assert ties(read({"people": people, "net.gexf": SAMPLES["gexf"]})).startswith(
        f"{ids[0]}>{ids[1]}:2"
    )


@needs_r
def test_objects_as_r_saves_them(tmp_path):
    run_r(
        """
        ids <- c("b", "a", "c")
        people <- data.frame(age = c(31L, NA, 40L), born = as.Date("2000-01-31") + 0:2,
                             ok = c(TRUE, NA, FALSE),
                             rank = factor(c("low", "high", NA), c("low", "high")), row.names = ids)
        likes <- matrix(c(0L, NA, 0L, 1L, 0L, 0L, 0L, 0L, 0L), 3, dimnames = list(ids, ids))
        waves <- array(c(likes, t(likes)), c(3, 3, 2))
        helper <- function(x) x
        save(people, likes, waves, helper, file = "all.RData", compress = "xz")
        saveRDS(likes > 0, "logical.rds")
        saveRDS(Matrix::Matrix(likes * 2, sparse = TRUE), "sparse.rds", compress = "bzip2")
        """,
        tmp_path,
    )
    reading = read({path.name: path.read_bytes() for path in sorted(tmp_path.glob("*.[rR][dD]*"))})
    assert {name: ties(reading, name) for name in reading.study.networks} == {
        "likes": "a?b b>a",
        "waves_1": "a?b b>a",
        "waves_2": "a>b b?a",
        "logical": "a?b b>a",
        "sparse": "a?b b>a:2",
    }
    assert (column(reading, "age"), column(reading, "born")[1]) == ([31, None, 40], "2000-02-01")
    assert (column(reading, "ok")[1], reading.study.attributes["rank"].levels) == (
        None,
        ("low", "high"),
    )


@st.composite
def runs(draw):
    size, seed = draw(st.integers(4, 12)), draw(st.integers(0, 999))
    rng = np.random.default_rng(seed)
    ids = draw(st.sampled_from(["{}", "10{}", "00{}", "Zoë {}", "a,'{}"]))
    values = (rng.random((size, size)) < 0.4) * rng.choice(
        draw(st.sampled_from([[1.0], [0.1 + 0.2, 2, 7]])), (size, size)
    )
    values[0, 1], values[1, 0], values[2, 3] = 1, 0, np.nan
    directed = draw(st.booleans())
    table = pd.DataFrame(
        {
            "id": [ids.format(k + 1) for k in range(size)],
            "score": [np.nan, *rng.normal(size=size - 1).round(6)],
            "team": [*(["=x", "b c"] * size)[: size - 1], None],
        }
    )
    network = values if directed else np.triu(values, 1) + np.triu(values, 1).T
    return filled_at_random(build_study(table, {"net": network}, id="id", directed=directed), m=1)


@pytest.mark.parametrize("name", ["matrices", "edgelists", "graphml", "siena", "ucinet"])
@settings(max_examples=15)
@given(runs())
def test_exported_networks_are_read_back(name, fit):
    written = fit.completed(1).networks["net"]
    files = {path: content for path, content in files_of(fit, name).items() if "_0." not in path}
    choices = (
        {"non_respondents": {"*": []}, "directed": {"*": written.directed}}
        if name == "edgelists"
        else {}
    )
    reading = read(files, **choices)
    (network,) = reading.study.networks.values()
    assert (reading.study.ids, network.directed, doubts(reading)) == (
        fit.study.ids,
        written.directed,
        [],
    )
    assert np.array_equal(network.ties, written.ties)


@pytest.mark.parametrize("name", ["mice", "spss", "stata", "excel"])
@settings(max_examples=6)
@given(runs())
def test_exported_attributes_are_read_back_as_the_original(name, fit):
    files = {path: each for path, each in files_of(fit, name).items() if not path.endswith(".do")}
    study = read(files).study
    assert study.ids == fit.study.ids
    for variable, given_as in fit.study.attributes.items():
        assert np.array_equal(study.attributes[variable].values, given_as.values, equal_nan=True)


@settings(max_examples=8)
@given(runs())
def test_the_exported_r_file_is_read_back(fit):
    study = read(files_of(fit, "rds")).study
    assert study.ids == fit.study.ids
    written = fit.completed(1).networks["net"].ties
    assert any(np.array_equal(each.ties, written) for each in study.networks.values())


ROUNDS = 50
PIECES = [
    *'01,;" \n\t[]<>*:=-.!#\0é',
    "NA",
    "99999999999",
    "1e999",
    "²",
    "id",
    "labels",
    "*Arcs",
    "data:",
]


@pytest.mark.parametrize(
    "text", [*SAMPLES.values(), *OTHER_TEXTS], ids=range(len(SAMPLES) + len(OTHER_TEXTS))
)
def test_a_cut_off_or_garbled_file_gives_a_study_or_a_message(text):
    text, rng, studies = text.replace(" / ", "\n"), np.random.default_rng(1), 0
    for k in range(ROUNDS):
        garbled = text[: rng.integers(len(text))] if k % 4 == 0 else text
        for _ in range(k % 4):
            at = rng.integers(len(garbled) + 1)
            garbled = (
                garbled[:at] + PIECES[rng.integers(len(PIECES))] + garbled[at + rng.integers(4) :]
            )
        others = {"people": "id,x / a,1 / b,2 / c,"} if k % 5 == 0 else {}
        with suppress(NetimputeError):
            studies += read({"net.dat": garbled.encode(), **others}).study.size > 0
    assert studies


@pytest.mark.parametrize("name", ["spss", "stata", "excel", "rds"])
def test_a_cut_off_binary_file_is_refused(name):
    table = pd.DataFrame({"id": range(30), "x": [np.nan, *range(29)]})
    files = files_of(filled_at_random(build_study(table, None, id="id")), name)
    path = max(files, key=lambda each: len(files[each]))
    for share in (0.1, 0.5, 0.8):
        with pytest.raises(NetimputeError, match=path):
            read({path: files[path][: int(share * len(files[path]))]})


def stray_cell():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "id")
        sheet.write(1_000_000, 16_000, 1)
    return content.getvalue()


@pytest.mark.parametrize(
    "make",
    [
        lambda: "from,to / " + " / ".join(f"{k},{k + 1}" for k in range(6000)),
        lambda: (
            ",".join(["id", *(f"v{k}x" for k in range(501))])
            + " / a"
            + ",1" * 501
            + " / b"
            + ",2" * 501
        ),
        lambda: "from,to,network / " + " / ".join(f"a,b,n{k}" for k in range(51)),
        lambda: (b"0," * 5999 + b"0\n") * 4 + b"\n" * 6000,
        lambda: "DL N=1000000000 / DATA: / 0",
        lambda: "*Vertices 1000000000 / *Arcs / 1 2",
        lambda: {f"net{k}": "0 1 / 0 0" for k in range(51)},
        lambda: {"book.xlsx": stray_cell()},
    ],
)
def test_input_past_a_limit_is_refused(make):
    with pytest.raises(NetimputeError, match="limit"):
        read(make())


def test_what_unpacks_to_too_much_is_refused(monkeypatch):
    monkeypatch.setattr(uploads, "MAX_FILE_BYTES", 2**20)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("zeros.csv", b"0" * 2**21)
    for content in (packed.getvalue(), gzip.compress(b"0" * 2**21), b"0" * 2**21):
        with pytest.raises(NetimputeError, match="limit"):
            read(content)


def test_xml_entities_are_not_expanded():
    text = '<!DOCTYPE g [<!ENTITY a "b">]><graphml><graph><node id="&a;"/></graph></graphml>'
    with pytest.raises(NetimputeError, match="entities"):
        read({"net.graphml": text})


@pytest.mark.parametrize(
    "columns",
    [
        {"id": ["a", "b", "c"], "a": [0, 0, 8], "b": [2, 0, 0], "c": [0, 1, 0]},
        {
            "id": ["a", "b", "c"],
            "age": [31, 25, 40],
            "a": [0, 0, 8],
            "b": [2, 0, 0],
            "c": [0, 1, 0],
        },
        {"source": ["a", "b", "c"], "target": ["b", "c", "a"], "a": [2, 1, 8]},
    ],
)
def test_a_tie_that_spss_declares_missing_is_unknown(columns, tmp_path):
    pyreadstat.write_sav(pd.DataFrame(columns), tmp_path / "n.sav", missing_ranges={"a": [8]})
    assert ties(read({"n.sav": (tmp_path / "n.sav").read_bytes()})) == "a>b:2 b>c c?a"


def test_an_opendocument_sheet():
    cell = '<table:table-cell office:value-type="float" office:value="{}"></table:table-cell>'
    lines = ["".join(map(cell.format, row)) for row in ("010", "002", "000")]
    rows = "".join(f"<table:table-row>{line}</table:table-row>" for line in lines)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="S">{rows}</table:table>')
    assert ties(read({"net.ods": content.getvalue()})) == "1>2 2>3:2"
