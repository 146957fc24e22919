import pytest
from docx import Document

from netimpute_core import NetimputeError, plot_pooled, pool_regression, write_word_tables
from netimpute_core.analysis.pooling.paper_tables import one_model
from netimpute_core.analysis.pooling.pasted import pool_pasted
from tests.analysis.pooling.simulated import pupils


def cells(table):
    return [[cell.text for cell in row.cells] for row in table.rows]


def test_several_models_stand_side_by_side_and_then_in_full(tmp_path):
    models = [pool_regression(pupils(), text) for text in ("y ~ x", "y ~ x + treated + (1 | room)")]
    write_word_tables(models, tmp_path / "tables.docx")
    both, first, _ = map(cells, Document(tmp_path / "tables.docx").tables)
    rows = {row[0]: row[1:] for row in both}
    found = models[1].coefficients.loc["x"]
    assert rows["x"][1] == f"{found.estimate:.3f}*** ({found.std_error:.3f})"
    assert (rows["treated: 1 (vs 0)"][0], rows["Groups"], rows["People"]) == (
        "",
        ["", "18"],
        ["225"] * 2,
    )
    assert first[0] == ["Term", "b", "SE", "95% CI", "p", "FMI"]
    assert [trace.name for trace in plot_pooled(models).data] == ["Model 1", "Model 2"]


def test_numbers_show_their_precision_and_any_name_stays_text(tmp_path):
    rows = "<b>&\x01,-0.00123,0.0004\nlarge,12345.678,100\n"
    pooled = pool_pasted(f"term,b,se\n{rows * 2}")
    assert [row[1:3] for row in one_model(pooled).rows] == [
        ["−0.00123", "0.00040"],
        ["12,345.68", "100.00"],
    ]
    write_word_tables(pooled, tmp_path / "one.docx")
    assert cells(Document(tmp_path / "one.docx").tables[0])[1][0] == "<b>&\ufffd"


def test_anything_else_is_refused(tmp_path):
    with pytest.raises(NetimputeError, match="pool_regression"):
        write_word_tables([], tmp_path / "none.docx")
