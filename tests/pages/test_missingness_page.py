import numpy as np
import pandas as pd
import pytest

from netimpute_core.examples import EXAMPLES
from netimpute_core.study.build import build_study
from tests.analysis.fits import hostile_fit
from tests.ui.support import HOSTILE_NAME, open_page, rerun, text_of, workspace_of

TABS = ["Overview", "Networks", "Who did not answer", "People"]
ODD_STUDIES = {
    "complete": lambda: EXAMPLES["firm"].truth,
    "no network": lambda: build_study(pd.DataFrame({"x": [1.5, 2, np.nan, 4]}), None),
    "no attributes, no ties": lambda: build_study(None, {"n": [[0, np.nan, 0], [0] * 3, [0] * 3]}),
    "nothing known": lambda: build_study(None, {"n": np.full((4, 4), np.nan)}),
    "nothing usable": lambda: build_study(pd.DataFrame({"x": [1, 1, 1]}), None),
}


def test_it_asks_for_data_first():
    assert "needs data" in text_of(open_page("missingness"))


def test_it_reads_the_study_and_counts_non_respondents():
    study = EXAMPLES["school"].study
    assert "15 people did not answer" in text_of(open_page("missingness", study))
    app = open_page("missingness", study, pages={"missingness.tab": "Networks"})
    assert app.dataframe[0].value["Unknown cells"].item() == "360 of 2,400 (15%)"
    app.radio(key="missingness.picture").set_value("Drawing")
    assert "Non-respondent" in rerun(app).get("plotly_chart")[0].proto.spec


def each_tab(study):
    app = open_page("missingness", study, pages={"missingness.picture": "Drawing"})
    for tab in TABS:
        workspace_of(app).remember("missingness.tab", tab)
        yield (
            rerun(app),
            "".join([text_of(app), *(t.value.to_csv(na_rep="nan") for t in app.dataframe)]),
        )


def test_names_stay_text():
    for app, text in each_tab(hostile_fit().study):
        assert HOSTILE_NAME in text
        assert not any("<img src" in each.value.replace("\\<", "") for each in app.markdown)
        assert not any("img src=x\\u003e" in chart.proto.spec for chart in app.get("plotly_chart"))


@pytest.mark.parametrize("name", ODD_STUDIES)
def test_odd_studies_give_neither_an_error_nor_nan(name):
    for app, text in each_tab(ODD_STUDIES[name]()):
        assert not app.error
        assert "nan" not in text
