from dataclasses import replace

import numpy as np
import pytest

from netimpute_core.chains.run import run_chains
from netimpute_core.chains.settings import make_settings
from netimpute_core.examples import EXAMPLES
from netimpute_core.ui.kit import results
from tests.analysis.fits import example_fit, hostile_fit
from tests.ui.support import HOSTILE_NAME, finish_jobs, open_page, rerun, text_of, workspace_of


def on_tab(tab, fit):
    return open_page("convergence", fit=fit, pages={"convergence.tab": tab})


def test_it_asks_for_a_run_first():
    assert "Run one first" in text_of(open_page("convergence", EXAMPLES["firm"].study))


def test_the_button_continues_the_same_chains():
    app = on_tab("Traces", example_fit())
    app.button(key="convergence.continue").click()
    workspace = workspace_of(finish_jobs(rerun(app)))
    assert (workspace.fit.maxit, workspace.out_of_date) == (20, False)
    np.testing.assert_array_equal(
        workspace.fit.traces[0].values[:8], example_fit().traces[0].values
    )


def test_a_flagged_trace_is_named_and_shown_first():
    fit = hostile_fit()
    chains = [
        replace(c, record=c.record + 1e3 * k * np.eye(len(fit.traces))[0])
        for k, c in enumerate(fit.chains * 2)
    ]
    app = on_tab(
        "Traces", replace(fit, chains=tuple(chains), settings=fit.settings.with_options(m=4))
    )
    assert f"{HOSTILE_NAME} (mean): chain" in text_of(app)
    assert app.radio(key="convergence.group").value == "flagged"


@pytest.mark.parametrize(("m", "maxit", "words"), [(1, 8, "one chain"), (2, 1, "too short")])
def test_an_undefined_r_hat_is_explained(m, maxit, words):
    app = on_tab("R-hat", example_fit("firm", m, maxit))
    assert words in text_of(app)
    assert "nan" not in app.dataframe[0].value.to_string().lower()


def test_yes_or_no_ties_have_one_trace():
    app = open_page("convergence", fit=example_fit(), pages={"convergence.group": "ties"})
    figure = app.get("plotly_chart")[0].proto.spec
    assert "imputed ties, mean" in figure
    assert "variance" not in figure


def test_every_target_is_shown_beside_its_imputations():
    app = on_tab("Observed and imputed", hostile_fit())
    for name in hostile_fit().methods:
        app.selectbox(key="convergence.target").select(name)
        charts = [chart.proto.spec for chart in rerun(app).get("plotly_chart")]
        assert all("Imputed" in spec and "img src=x\\u003e" not in spec for spec in charts)
        assert len(charts) == 1 + (name in hostile_fit().study.networks)


def test_hide_and_recover_leaves_the_results_alone():
    app = on_tab("Hide and recover", example_fit())
    app.button(key="convergence.recover").click()
    assert "The hidden part of 'friends' held" in text_of(finish_jobs(rerun(app)))
    assert workspace_of(app).fit is example_fit()


def test_with_nothing_imputed_there_is_nothing_to_check():
    fit = run_chains(EXAMPLES["firm"].truth, make_settings(m=2, maxit=1))
    assert "nothing to check" in text_of(on_tab("Traces", fit))


def test_network_statistics_are_called_as_on_the_other_pages():
    names = on_tab("R-hat", example_fit()).dataframe[0].value["Trace"].tolist()
    assert {"friends (isolates)", "friends (nearness)"} <= set(names)


def test_a_table_that_hides_rows_says_so(monkeypatch):
    monkeypatch.setattr(results, "_ROWS_WITHOUT_SCROLLING", 3)
    app = on_tab("R-hat", example_fit())
    assert f"has {len(app.dataframe[0].value)} rows: scroll" in text_of(app)


@pytest.mark.parametrize("page", ["analyse", "download"])
def test_doubts_about_a_run_reach_those_who_skip_this_page(page):
    fit = example_fit()
    network = fit.imputed_networks[0]
    chains = [
        replace(
            chain,
            record=chain.record + 1000 * (k == 0),
            values={**chain.values, network: np.ones_like(chain.values[network])},
        )
        for k, chain in enumerate(fit.chains)
    ]
    spoilt = text_of(open_page(page, fit=replace(fit, chains=tuple(chains))))
    for doubt in ("may not have settled", "times as dense"):
        assert doubt in spoilt
        assert doubt not in text_of(open_page(page, fit=fit))
