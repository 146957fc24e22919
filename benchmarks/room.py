"""A workshop: `python -m benchmarks.room [--people 30]`, from the top of the checkout.

Each person has a browser session and a simulated firm of her own. All press "Run imputation" at the
same moment, and later "Download everything". Each download is checked against its owner's files.
"""

import argparse
import statistics
import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial

import psutil
from tqdm import tqdm

from netimpute_core.examples.firm import FIRM, simulate_firm
from tests.browser.results import assert_completed
from tests.browser.support import (
    await_imputation,
    chromium,
    click,
    go_to,
    run_imputation,
    running_server,
    upload,
    visit,
)

PASSPHRASE = "a full classroom"
LONGEST_WAIT = 900_000  # milliseconds

# The pages keep the time themselves, since one script cannot watch thirty at once.
CLICK_AND_TIME = """([label, moment]) => {
    const main = document.querySelector('[data-testid="stMain"]');
    window.seconds = {};
    window.place = 0;
    new MutationObserver(() => {
        const text = main.textContent, now = (Date.now() - moment) / 1000;
        const finished = text.includes('Imputation finished');
        if (finished || /Chain 1: /.test(text)) seconds.started ??= now;
        if (finished) seconds.finished ??= now;
        place = Math.max(place, text.match(/number (\\d+) in/)?.[1] ?? +text.includes('You are next'));
    }).observe(main, {childList: true, subtree: true, characterData: true});
    const button = () => [...main.querySelectorAll('button')].find(b => b.innerText.includes(label));
    setTimeout(() => button().click(), moment - Date.now());
}"""


class PeakMemory(threading.Thread):
    """Resident memory of the server and its workers, sampled five times a second."""

    def __init__(self, pid):
        super().__init__(daemon=True)
        self.server, self.peak, self.peak_of_server = psutil.Process(pid), 0, 0
        self.start()

    def run(self):
        while self.server.is_running():
            with suppress(psutil.Error):
                own = self.server.memory_info().rss
                workers = sum(each.memory_info().rss for each in self.server.children(True))
                self.peak = max(self.peak, own + workers)
                self.peak_of_server = max(self.peak_of_server, own)
            time.sleep(0.2)


def processor_seconds(server):
    """What the server, its workers and the browsers have used so far."""
    ours = {server, *server.children(True)}
    groups = {
        "server": [server],
        "workers": ours - {server},
        "browsers": set(psutil.Process().children(True)) - ours,
    }
    used = dict.fromkeys(groups, 0.0)
    for name, processes in groups.items():
        for each in processes:
            with suppress(psutil.Error):
                used[name] += sum(each.cpu_times()[:2])
    return used


@contextmanager
def counting(server, what, lines):
    before = processor_seconds(server)
    yield
    used = [f"{k} {now - before[k]:.1f}" for k, now in processor_seconds(server).items()]
    lines.append(f"Processor seconds for {what}: {', '.join(used)}")


def click_together(pages, label):
    moment = time.time() + 1 + 0.1 * len(pages)
    for page in pages:
        page.evaluate(CLICK_AND_TIME, [label, 1000 * moment])
    return moment


def download_together(pages):
    arrived = {}
    for page in pages:
        page.on("download", lambda file, page=page: arrived.update({page: (file, time.time())}))
    moment = click_together(pages, "Download everything")
    for page in pages:
        if page not in arrived:
            page.wait_for_event("download", timeout=LONGEST_WAIT)
    return [(arrived[page][0].path(), arrived[page][1] - moment) for page in pages]


def quieten(page):
    """In a real room each browser has a computer of its own. Here they must not starve the server."""
    page.add_style_tag(content="* { animation: none !important; transition: none !important }")
    return page


def report(what, seconds):
    print(f"{what:34} median {statistics.median(seconds):6.1f} s, longest {max(seconds):6.1f} s")


def main(people):
    firms = [replace(FIRM, simulate=partial(simulate_firm, k + 2)).files for k in range(people)]
    with (
        running_server("--seats", str(people + 1), passphrase=PASSPHRASE) as server,
        chromium() as browser,
    ):
        memory = PeakMemory(server.process.pid)
        teacher = visit(browser, server.url, PASSPHRASE)
        run_imputation(click(teacher, "Use this example"))  # so that nothing is left to compile
        pages = []
        for files in tqdm(firms, "Taking their seats"):
            page = quieten(visit(browser, server.url, PASSPHRASE))
            pages.append(go_to(upload(page, files), "Run"))
        costs = []
        with counting(memory.server, "the runs", costs):
            click_together(pages, "Run imputation")
            for page in pages:
                page.set_default_timeout(LONGEST_WAIT)
                await_imputation(page)
        runs = [page.evaluate("({...seconds, place})") for page in pages]
        pages = [go_to(page, "Download") for page in pages]
        with counting(memory.server, "the downloads", costs):
            downloads = download_together(pages)
        for files, (path, _) in zip(firms, downloads, strict=True):
            assert_completed(path, files)
        assert "Traceback" not in server.log.read_text()
    print(f"{people} people, {psutil.cpu_count()} cores shared with the browsers")
    print(f"All {people} downloads are complete and hold their owner's data.")
    report("From the click to the run's start", [run["started"] for run in runs])
    report("From the click to its end", [run["finished"] for run in runs])
    report("Download everything", [seconds for _, seconds in downloads])
    print("\n".join(costs))
    print(f"Furthest place in the queue: {max(run['place'] for run in runs)}")
    print(
        f"Peak memory: {memory.peak / 2**20:,.0f} MB with the workers, "
        f"{memory.peak_of_server / 2**20:,.0f} MB for the server alone"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=30)
    main(parser.parse_args().people)
