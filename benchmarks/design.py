"""How long clicks take on the Design page: `python -m benchmarks.design [--people 50000]`.

Simulated pupils in classes of 25, with two waves of a ten-item scale and its total, a filter question
and leavers. Beside the time in Chromium stands the server's CPU time, which other programs inflate less.
"""

import argparse
import io

import numpy as np
import pandas as pd
import psutil

from benchmarks.classes import survey_files
from benchmarks.clicks import Clicks
from tests.browser.support import chromium, click, running_server, upload, visit


def files_with_a_design(pupils):
    files, rng = survey_files(pupils), np.random.default_rng(1)
    table = pd.read_csv(io.BytesIO(files["pupils.csv"]))
    trait, stays = rng.normal(size=pupils), rng.random(pupils) > 0.05
    for wave, enrolled in ((1, np.ones(pupils, bool)), (2, stays)):
        answers = {f"q{k}": np.clip(np.round(rng.normal(3 + trait)), 1, 5) for k in range(1, 11)}
        smokes = rng.random(pupils) < 0.3
        answers |= {"total": sum(answers.values()), "smokes": np.where(smokes, "yes", "no")}
        answers["per_day"] = np.where(smokes, 1 + rng.poisson(3, pupils), np.nan)
        table = table.join(
            pd.DataFrame(answers)[enrolled & (rng.random(pupils) > 0.15)].add_suffix(f"_w{wave}")
        )
        table[f"enrolled{wave}"] = enrolled * 1
    return files | {"pupils.csv": table.to_csv(index=False, float_format="%g").encode()}


def main(people):
    with running_server() as server, chromium() as browser:
        page = upload(visit(browser, server.url), files_with_a_design(people))
        while page.get_by_role("button", name="Confirm").count():
            click(page, "Confirm")
        clicks, process = Clicks(page), psutil.Process(server.process.pid)
        sidebar = page.get_by_test_id("stSidebar")
        print(f"{people} people\n{'Seconds':24} {'click':>6} {'CPU':>6}")
        for name, target in {
            "Open Design": sidebar.get_by_role("link", name="Design"),
            "Untick": page.get_by_text("'per_day_w2' is a count"),
            "Confirm": page.get_by_role("button", name="Confirm"),
            "Change": page.get_by_role("button", name="Change").last,
            "Save the change": page.get_by_role("button", name="Save the change"),
            "Remove": page.get_by_role("button", name="Remove", exact=True).last,
            "Open Missingness": sidebar.get_by_role("link", name="Missingness"),
            "Waves": page.get_by_role("tab", name="Waves"),
            "Groups": page.get_by_role("tab", name="Groups"),
        }.items():
            before = sum(process.cpu_times()[:2])
            clicks.time(name, target)
            used = sum(process.cpu_times()[:2]) - before
            print(f"{name:24} {clicks.seconds[name][0]:6.2f} {used:6.2f}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=50_000)
    main(parser.parse_args().people)
