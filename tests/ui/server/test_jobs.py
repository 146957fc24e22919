import threading
from queue import SimpleQueue
from types import SimpleNamespace

import pytest

from netimpute_core.errors import NetimputeError
from netimpute_core.ui.server.jobs import Job, Queue

WAIT = 60


def partial_fit(done, of=10):
    return SimpleNamespace(
        chains=[SimpleNamespace(iterations=done)], m=1, maxit=of, finished=done == of
    )


class Held:
    """A job that works until it is released."""

    def __init__(self, queue, owner):
        self.job, self.started, self.released = Job(owner), threading.Event(), threading.Event()
        queue.submit(self.job, self.work)

    def work(self, workers, watch):
        self.started.set()
        return self.released.wait(WAIT)

    def finish(self):
        self.released.set()
        assert self.job.ended.wait(WAIT)


def queue_of(size, **options):
    return Queue(SimpleNamespace(size=size), **options)


def test_people_are_served_in_order_and_see_their_place():
    queue = queue_of(1)
    ann, bo, cy = (Held(queue, name) for name in ("ann", "bo", "cy"))
    assert [queue.place(each.job) for each in (ann, bo, cy)] == [0, 1, 2]
    ann.finish()
    assert [queue.place(each.job) for each in (bo, cy)] == [0, 1]
    assert not cy.started.is_set()
    bo.finish()
    cy.finish()
    assert cy.job.result is True


def test_one_person_cannot_take_two_workers():
    queue = queue_of(2)
    first, second, other = Held(queue, "ann"), Held(queue, "ann"), Held(queue, "bo")
    assert [queue.place(each.job) for each in (first, second, other)] == [0, 1, 0]
    for each in (first, second, other):
        each.finish()


def test_a_long_run_gives_way_and_goes_on_afterwards():
    queue, order, joined = queue_of(1, seconds_a_turn=0), SimpleQueue(), threading.Event()

    def long_run(workers, watch):
        joined.wait(WAIT)
        for done in (1, 2):
            order.put(f"long {done}")
            assert watch(partial_fit(done))

    long, short = Job("ann"), Job("bo")
    queue.submit(long, long_run)
    queue.submit(short, lambda workers, watch: order.put("short"))
    joined.set()
    assert [order.get(timeout=WAIT) for _ in range(3)] == ["long 1", "short", "long 2"]
    assert long.ended.wait(WAIT)
    assert long.error is None


def test_a_job_cancelled_in_the_queue_never_starts():
    queue = queue_of(1)
    ann, bo, cy = (Held(queue, name) for name in ("ann", "bo", "cy"))
    queue.cancel(bo.job)
    assert bo.job.ended.wait(WAIT)
    assert not bo.started.is_set()
    assert queue.place(cy.job) == 1
    ann.finish()
    cy.finish()


def test_an_error_is_kept_and_frees_the_worker():
    def refuse(workers, watch):
        raise NetimputeError("No.")

    queue, job = queue_of(1), Job("ann")
    queue.submit(job, refuse)
    Held(queue, "bo").finish()
    assert str(job.error) == "No."


def test_the_time_left_leaves_out_the_start():
    job = Job("ann")
    for seconds, done in ((0, 0), (60, 1)):
        job.seconds_worked = seconds
        job.note(partial_fit(done))
    assert job.seconds_left is None
    job.seconds_worked = 64
    job.note(partial_fit(3))
    assert job.seconds_left == pytest.approx(14)
