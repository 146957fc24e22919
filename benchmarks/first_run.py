"""The first start after installing: `python -m benchmarks.first_run [--workers 2]`.

With an empty cache of compiled kernels, it warms up as the server does. It prints when the engine
was ready, and what each example's first run still had to compile after the warm-up.
"""

import argparse
import os
import tempfile
import threading
import time
from contextlib import closing
from pathlib import Path

import psutil


def main(size, cache):
    from netimpute_core.chains.run import run_chains
    from netimpute_core.chains.settings import make_settings
    from netimpute_core.chains.workers import LocalWorkers
    from netimpute_core.examples import EXAMPLES
    from netimpute_core.hosting import RoomSettings
    from netimpute_core.ui.server.room import Room
    from netimpute_core.ui.server.warm_up import warm_up

    def report(what):
        used = sorted(sum(each.cpu_times()[:2]) for each in psutil.Process().children())[-size:]
        each = ", ".join(f"{seconds:.0f}" for seconds in used)
        print(f"{what} after {time.monotonic() - started:.0f} s; the workers have used {each} s")

    room, started = Room(RoomSettings()), time.monotonic()
    with closing(LocalWorkers(size)) as room.queue.workers:
        room.warming_up = True
        warming = threading.Thread(target=warm_up, args=(room,))
        warming.start()
        while room.warming_up:
            time.sleep(0.1)
        report("Ready for a run with the defaults")
        warming.join()
        report("Ready for every example and preset")
        known = set(cache.rglob("*.nbc"))
        for example in EXAMPLES.values():
            run_chains(example.study, make_settings(m=2, maxit=5, seed=2), room.queue.workers)
        late = sorted(path.name for path in set(cache.rglob("*.nbc")) - known)
        print(f"{len(known)} kernels were compiled. Left for the first runs: {late or 'none'}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=2)
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NUMBA_CACHE_DIR"] = folder  # before numba is imported
        main(parser.parse_args().workers, Path(folder))
