"""How long clicks take: `python -m benchmarks.clicks [--people 500]`, from the top of the checkout.

On a simulated school, in Chromium, from the click until the page is drawn and at rest: each page,
each of its tabs and some typical changes, the first time and again. With `--classes`, the
people are pupils in classes of 25, as in `--people 50000 --classes`.
"""

import argparse
import re
from dataclasses import replace
from functools import partial

import psutil

from benchmarks.classes import survey_files
from netimpute_core.examples.school import SCHOOL, simulate_school
from netimpute_core.ui.kit.steps import TITLES
from tests.browser.support import chromium, idle, run_imputation, running_server, upload, visit

# Both ends are taken in the page, so the time that Playwright needs to aim is left out.
STOPWATCH = "addEventListener('click', () => window.clickedAt = performance.now(), true)"
CONFIRM = re.compile("^Confirm( all answers)?$")
CHANGES = {
    "Predictors": "Use only the selected predictors",
    "Run": "Paper",
}


class Clicks:
    def __init__(self, page):
        self.page, self.seconds = page, {}
        page.evaluate(STOPWATCH)

    def time(self, name, target):
        target.click()
        idle(self.page, quiet=700)
        taken = self.page.evaluate("(idleSince - clickedAt) / 1000")
        self.seconds.setdefault(name, []).append(taken)
        assert not self.page.get_by_test_id("stAlertContentError").count(), name

    def tour(self, title):
        self.time(title, self.page.get_by_test_id("stSidebar").get_by_role("link", name=title))
        lists = self.page.get_by_role("tablist")
        if lists.count() and lists.first.is_visible():
            first, *others = lists.first.get_by_role("tab").all()
            for tab in [*others, first]:
                self.time(f"{title}: {tab.inner_text()}", tab)

    def change(self, title, label):
        self.page.get_by_test_id("stSidebar").get_by_role("link", name=title).click()
        self.time(f"{title}: {label}", idle(self.page).get_by_text(label).first)


def main(people, classes):
    school = replace(SCHOOL, simulate=partial(simulate_school, people, closed_classes=False))
    with running_server() as server, chromium() as browser:
        page = upload(visit(browser, server.url), survey_files(people) if classes else school.files)
        clicks = Clicks(page)
        while (confirm := page.get_by_role("button", name=CONFIRM)).count():
            clicks.time("Data: answer the questions", confirm.last)
        run_imputation(page, **({"Imputations": 2, "Iterations": 8} if classes else {}))
        for title in [*TITLES.values()] * 2:
            clicks.tour(title)
        for title, label in CHANGES.items():
            clicks.change(title, label)
    print(f"{people} people, {psutil.cpu_count()} cores shared with the browser")
    print(f"{'Seconds':52} {'first':>6} {'again':>6}")
    for name, seconds in clicks.seconds.items():
        print(f"{name:52}", *(f"{each:6.2f}" for each in seconds))
    slowest = max(clicks.seconds, key=lambda name: max(clicks.seconds[name]))
    print(f"Slowest: {slowest}, {max(clicks.seconds[slowest]):.2f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=500)
    parser.add_argument("--classes", action="store_true")
    given = parser.parse_args()
    main(given.people, given.classes)
