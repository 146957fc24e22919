"""Time and peak memory of reading large simulated files: `python benchmarks/loading.py [WORD...]`."""

import io
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd

from netimpute_core.errors import NetimputeError
from netimpute_core.reading.reading import Upload, read_files


def people(size):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(size, 20)).round(2), range(1, size + 1))
    return Upload("people.csv", table.add_prefix("x").to_csv(index_label="id").encode())


def matrix(size):
    rng = np.random.default_rng(1)
    lines = [",".join(["id", *map(str, range(1, size + 1))])]
    for person in range(1, size + 1):
        row = np.where(rng.random(size) < 0.01, "1", "0") if person % 10 else ["NA"] * size
        lines.append(",".join([str(person), *row]))
    return Upload("friends.csv", "\n".join(lines).encode())


def edge_list(size, rows):
    rng = np.random.default_rng(2)
    senders, receivers = np.divmod(rng.choice(size * size, rows, replace=False), size)
    ties = {"source": senders + 1, "target": receivers + 1, "weight": rng.integers(1, 5, rows)}
    return Upload("friends.csv", pd.DataFrame(ties).to_csv(index=False).encode())


def classes(size):
    """Each names five of her 24 classmates."""
    senders = np.repeat(np.arange(size), 5)
    receivers = senders // 25 * 25 + (senders + np.tile([1, 2, 5, 23, 24], size)) % 25
    table = pd.DataFrame({"id": np.arange(size) + 1, "class": np.arange(size) // 25})
    table["grade"] = np.random.default_rng(3).normal(60, 8, size).round(1)
    ties = pd.DataFrame({"source": senders + 1, "target": receivers + 1})
    files = {"people.csv": table, "friends.csv": ties}
    return [Upload(name, each.to_csv(index=False).encode()) for name, each in files.items()]


def workbook(size):
    content = io.BytesIO()
    pd.read_csv(io.BytesIO(matrix(size).content)).to_excel(
        content, index=False, engine="xlsxwriter"
    )
    return Upload("friends.xlsx", content.getvalue())


CASES = {
    "matrix of 500, CSV": lambda: [people(500), matrix(500)],
    "matrix of 500, Excel": lambda: [people(500), workbook(500)],
    "matrix of 2,000, CSV": lambda: [people(2000), matrix(2000)],
    "edge list of 200,000 rows": lambda: [people(2000), edge_list(2000, 200_000)],
    "matrix of 5,000, CSV": lambda: [people(5000), matrix(5000)],
    "matrix of 5,001, CSV": lambda: [matrix(5001)],
    "20,000 pupils in classes": lambda: classes(20_000),
    "200,000 pupils in classes": lambda: classes(200_000),
}


def measure(uploads):
    started, used = time.perf_counter(), time.process_time()
    try:
        outcome = f"{read_files(uploads).study.networks['friends'].tie_count:,} ties"
    except NetimputeError:
        outcome = "refused"
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    return time.perf_counter() - started, time.process_time() - used, peak / 2**20, outcome


def main():
    print(f"{'':28}{'seconds':>8}{'CPU':>7}{'peak MB':>9}")
    for name, make in CASES.items():
        if sys.argv[1:] and not any(word in name for word in sys.argv[1:]):
            continue
        with ProcessPoolExecutor(1, get_context("forkserver")) as pool:  # for a peak of its own
            seconds, cpu, peak, outcome = pool.submit(measure, make()).result()
        print(f"{name:28}{seconds:8.1f}{cpu:7.1f}{peak:9.0f}  {outcome}", flush=True)


if __name__ == "__main__":
    main()
