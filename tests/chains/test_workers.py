from concurrent.futures import Future
from contextlib import closing
from unittest.mock import Mock

import psutil
import pytest

from netimpute_core import NetimputeError, complete_netmice, netmice
from netimpute_core.chains import run
from netimpute_core.chains.settings import make_settings
from netimpute_core.chains.workers import ClusterWorkers, LocalWorkers
from netimpute_core.study.build import build_study
from tests.chains.studies import assert_same_results, small_study

OPTIONS = {"m": 3, "maxit": 4, "seed": 11}


@pytest.fixture(scope="module")
def alone():
    return netmice(*small_study(), **OPTIONS)


@pytest.fixture
def _report_every_iteration(monkeypatch):
    monkeypatch.setattr(run, "_SECONDS_BETWEEN_REPORTS", 0.001)


def test_two_processes_give_the_same_data(alone):
    before = set(psutil.Process().children())
    assert_same_results(netmice(*small_study(), ncores=2, **OPTIONS), alone)
    started = set(psutil.Process().children()) - before
    assert not [child for child in started if "tracker" not in " ".join(child.cmdline())]


def test_a_dask_cluster_gives_the_same_data(alone):
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, dashboard_address=None, host="127.0.0.1"
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert_same_results(netmice(*small_study(), client=client, **OPTIONS), alone)


def test_a_cluster_whose_workers_keep_dying_gets_a_clear_error():
    distributed = pytest.importorskip("distributed")
    dead = Future()
    dead.set_exception(distributed.KilledWorker("chain", Mock(), 3))
    workers = ClusterWorkers(Mock(**{"get_executor.return_value.submit.return_value": dead}))
    with pytest.raises(NetimputeError, match="lack of memory"):
        run.run_chains(build_study(*small_study()), make_settings(m=1, maxit=1), workers)


@pytest.mark.usefixtures("_report_every_iteration")
def test_a_killed_worker_costs_a_retry_and_changes_nothing(alone):
    before, killed = set(psutil.Process().children()), []

    def kill_one(fit):
        if not killed and any(chain.iterations for chain in fit.chains):
            started = set(psutil.Process().children()) - before
            killed.append(
                next(each for each in started if "LokyProcess" in " ".join(each.cmdline()))
            )
            killed[0].kill()
        return True

    with closing(LocalWorkers(2)) as workers:
        fit = run.run_chains(
            build_study(*small_study()), make_settings(**OPTIONS), workers, kill_one
        )
    assert killed
    assert_same_results(fit, alone)


@pytest.mark.usefixtures("_report_every_iteration")
def test_a_cancelled_run_can_be_finished(alone):
    def until_five(fit):
        return sum(chain.iterations for chain in fit.chains) < 5

    part = run.run_chains(build_study(*small_study()), make_settings(**OPTIONS), watch=until_five)
    assert not part.finished
    with pytest.raises(NetimputeError, match="not finished"):
        complete_netmice(part, 1)
    assert_same_results(run.continue_chains(part, 0), alone)


def test_verbose_shows_progress(capsys):
    netmice(*small_study(), verbose=True, **OPTIONS)
    assert "12/12" in capsys.readouterr().err
