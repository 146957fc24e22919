"""A study with classes, waves, leavers, a total and a filter question, by the proposals alone."""

import zipfile

import pandas as pd
import pytest
from playwright.sync_api import expect

from netimpute_core.examples import EXAMPLES
from tests.browser.support import click, fetch, go_to, run_imputation, running_server, upload, visit

pytestmark = pytest.mark.browser


def test_the_proposals_take_a_real_survey_from_upload_to_download(browser):
    survey = EXAMPLES["cohort"].survey
    with running_server() as server:
        page = upload(visit(browser, server.url), EXAMPLES["cohort"].files)
        while page.get_by_role("button", name="Confirm").count():
            click(page, "Confirm")
        click(page, "Next: Design")
        expect(page.get_by_text("'stress' is computed as q1 + q2 + q3.")).to_be_visible()
        click(page, "Confirm")
        expect(page.get_by_role("heading", name="Your design")).to_be_visible()
        go_to(run_imputation(page, Imputations=2, Iterations=3), "Download")
        assert "Gaps remain" not in page.get_by_test_id("stMain").inner_text()
        archive = zipfile.ZipFile(fetch(page, "Download everything").open("rb"))
        assert "Traceback" not in server.log.read_text()
    given, stays = survey.data.set_index("id"), survey.data.enrolled2.to_numpy() == 1
    stacked = pd.read_csv(archive.open("attributes.csv"), index_col="id")
    apart = given["class"].to_numpy()[:, None] != given["class"].to_numpy()
    for k in (1, 2):
        done = stacked.loc[stacked[".imp"] == k, given.columns]
        assert (done == given).to_numpy()[given.notna().to_numpy()].all()
        assert done.drop(columns=["mood2", "cigarettes"]).notna().all(axis=None)
        assert (done.mood2.notna() == stays).all()
        assert (done.cigarettes.notna() == (done.smokes == "yes")).all()
        assert (done.stress == done.q1 + done.q2 + done.q3).all()
        assert (done.groupby("class").teacher.nunique() == 1).all()
        ties = pd.read_csv(archive.open(f"networks/friends2_{k}.csv"), index_col=0).to_numpy()
        assert not ties[apart | ~stays | ~stays[:, None]].any()
    assert "'cigarettes' applies only if 'smokes' is 'yes'" in archive.read("methods.txt").decode()
    assert len(pd.read_csv(archive.open("waves.csv"))) == 3 * (len(stays) + stays.sum())
    archive.close()
