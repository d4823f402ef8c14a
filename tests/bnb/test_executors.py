"""A search on an executor ends in the same proof, whatever becomes of its tasks."""

import itertools
import json
import multiprocessing
import os
import signal
import socket
import threading
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import cache

import numpy as np
import pytest

import bnb
from benchmarks.functions import ring
from bnb.front.cli import arguments as scheduler
from bnb.front.cli import main
from bnb.search import planning
from bnb.solvers.executors import search, task, workers
from bnb.solvers.factory import SolverFactory
from bnb.system import memory
from tests.bnb.long_proofs import ENDLESS, SHAPES, undisturbed

PROBLEM = SHAPES["search"][0]
SLOW = bnb.Strategy(["natural", "taylor"], "rejection", "midpoint", presolve=False)
MEANS = bnb.Problem(lambda x: np.mean(x) - np.prod(x) ** 0.25, [(0, 9)] * 4)  # it needs the costly plugins


@pytest.fixture(autouse=True)
def searching(monkeypatch):
    """Some of these problems are convex, and would leave the workers nothing to do."""
    monkeypatch.setattr(SolverFactory, "_seeks_convexity", False)


class Unreliable(Executor):
    """Runs each task at once, unless `fate` says that it fails, is cancelled, or is never heard of again."""

    _max_workers = 2

    def __init__(self, *fates):
        self.fates, self.calls = itertools.cycle(fates), 0

    def submit(self, function, *args):
        future, fate = Future(), next(self.fates)
        self.calls += 1
        if fate == "runs":
            future.set_result(function(*args))
        elif fate == "fails":
            future.set_exception(OSError("the worker went away"))
        elif fate == "is cancelled":
            future.cancel()
        return future


def assert_proves(shape, executor, **extra):
    problem, options, _ = SHAPES[shape]
    result = bnb.solve(problem, executor=executor, **options | extra)
    assert result.success and not (result.minimum & undisturbed(shape).minimum).is_empty
    return result


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_of_solver(shape):
    assert_proves(shape, executor := Unreliable("runs"))
    assert executor.calls


def test_a_thread_pool_and_a_process_pool():
    with ThreadPoolExecutor(2) as threads, ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as processes:
        own = bnb.Strategy(bounding=["taylor", lambda model, boxes: boxes.values.lo[0]])
        for pool in threads, processes:
            assert "executor" not in assert_proves("search", pool, strategy=own).message
            assert pool.submit(abs, -1).result() == 1  # it is still open


@pytest.fixture
def sending_all(monkeypatch):
    monkeypatch.setattr(search, "_SHORTEST_STEP", 0)


@cache
def means_alone():
    return bnb.solve(MEANS)


def assert_no_more_work(problem, executor, alone, **options):
    result = bnb.solve(problem, executor=executor, **options)
    assert result.success and "executor" not in result.message and not (result.minimum & alone.minimum).is_empty
    assert result.boxes <= 1.1 * alone.boxes


def test_one_worker_examines_no_more_boxes_than_a_local_run(sending_all):
    with ThreadPoolExecutor(1) as threads, ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as processes:
        for pool in threads, processes:
            assert_no_more_work(MEANS, pool, means_alone())
            for shape, (problem, options, _) in SHAPES.items():
                assert_no_more_work(problem, pool, undisturbed(shape), **options)


@pytest.mark.parametrize(
    "name", ["box/amgm2", "box/rana3", "constrained/bearing", "constrained/ex2_1_9", "integer/nvs05", "integer/ex1263a"]
)
def test_one_worker_on_public_models(name, shared, sending_all):
    problem = bnb.read(shared / "models" / f"{name}.bch")
    with ThreadPoolExecutor(1) as pool:
        assert_no_more_work(problem, pool, bnb.solve(problem, eq_tol=1e-8), eq_tol=1e-8)


@pytest.mark.parametrize("workers", [2, 16])
def test_more_workers_examine_no_more_boxes(workers, sending_all):
    (executor := Unreliable("runs", "runs", "fails"))._max_workers = workers
    assert_no_more_work(MEANS, executor, means_alone())


def test_lost_tasks_do_not_change_the_result(sending_all):
    whole, lossy = (bnb.solve(MEANS, executor=Unreliable("runs", fate)) for fate in ("runs", "fails"))
    assert (whole.minimum, whole.boxes) == (lossy.minimum, lossy.boxes)


class Queue(Executor):
    """Runs its oldest task whenever the search would wait, and notes which steps had tasks out then."""

    _max_workers = 2

    def __init__(self, monkeypatch):
        self.tasks, self.seen = [], []
        monkeypatch.setattr(search, "wait", self.run_one)

    def submit(self, function, sent):
        self.tasks.append((Future(), sent))
        return self.tasks[-1][0]

    def run_one(self, *_):
        self.seen.append([sent.bundles[0].step for _, sent in self.tasks])
        if self.tasks:
            future, sent = self.tasks.pop(0)
            future.set_result(task.explore(sent))


def test_a_long_search_keeps_every_worker_busy(monkeypatch, sending_all):
    monkeypatch.setattr(planning, "_MOST_COST", 2**19)  # so that steps reach their full size early
    problem, queue = ring(4).problem(), Queue(monkeypatch)
    options = {"strategy": bnb.Strategy(without="relaxation"), "rtol": 0.2}
    alone, result = bnb.solve(problem, **options), bnb.solve(problem, executor=queue, **options)
    assert result.success and not (result.minimum & alone.minimum).is_empty and result.boxes <= 1.1 * alone.boxes
    assert sum(len(steps) >= 2 for steps in queue.seen) > 0.85 * len(queue.seen)
    assert any(len(set(steps)) > 1 for steps in queue.seen)  # a step began before the last had ended


@pytest.mark.parametrize("cause", ["a fixed batch", "little memory"])
def test_steps_too_small_to_share_still_keep_every_worker_busy(cause, monkeypatch):
    if cause == "little memory":
        monkeypatch.setattr(memory.Memory, "room", lambda self: 3e7)
    options, queue = {"strategy": bnb.Strategy(batch=64 if cause == "a fixed batch" else None)}, Queue(monkeypatch)
    alone, result = bnb.solve(MEANS, **options), bnb.solve(MEANS, executor=queue, **options)
    assert result.success and 0 in result.minimum and result.boxes <= 1.5 * alone.boxes
    assert sum(len(steps) >= 2 for steps in queue.seen) > 0.7 * len(queue.seen)


def test_lost_tasks_lose_time_only():
    assert_proves("search", executor := Unreliable("fails", "runs", "is cancelled"))
    assert executor.calls > 2


def test_a_bundle_that_is_out_counts_in_the_bound_and_in_the_checkpoint(tmp_path):
    executor, waits, blind = Unreliable("hangs"), itertools.count(), bnb.Strategy(incumbents=[])
    options = {"checkpoint": tmp_path / "file", "strategy": blind}
    before = []

    def callback(result):
        before.extend([result.minimum.lo] * (not executor.calls))
        return executor.calls and next(waits) == 2

    result = bnb.solve(PROBLEM, executor=executor, callback=callback, **options)
    assert result.status == "limit" and result.minimum.lo == before[-1]
    assert 3 in bnb.solve(PROBLEM, checkpoint=options["checkpoint"]).minimum


def test_a_broken_executor_is_reported_and_the_search_goes_on_alone():
    (closed := ThreadPoolExecutor(1)).shutdown()
    for executor in closed, Unreliable("fails"):
        with pytest.warns(RuntimeWarning, match="went on alone"):
            assert "The executor failed" in assert_proves("search", executor).message


def test_a_plugin_that_cannot_be_sent_is_reported():
    lock = threading.Lock()
    strategy = bnb.Strategy(bounding=["taylor", lambda model, boxes: lock and boxes.values.lo[0]])
    with pytest.warns(RuntimeWarning, match="pickle"):
        assert_proves("search", Unreliable("runs"), strategy=strategy)


def test_a_worker_of_another_version_refuses():
    with pytest.raises(RuntimeError, match="another version"):
        task.explore(task.Task(bytes(64), None, None, None, 1, 1, False))


def test_the_limits_hold(monkeypatch):
    monkeypatch.setattr(workers, "_SHORTEST_SLICE", 1e9)  # or the lists would depend on the machine's speed
    assert 4000 < bnb.solve(PROBLEM, executor=Unreliable("runs"), strategy=SLOW, max_boxes=5000).boxes <= 5000
    broad = bnb.solve(ENDLESS, executor=Unreliable("runs"), max_boxes=60_000)
    monkeypatch.setattr(memory.Memory, "room", lambda self: 5e6)
    assert bnb.solve(ENDLESS, executor=Unreliable("runs"), max_boxes=60_000).peak_list < broad.peak_list / 2


def test_something_else_is_refused():
    for executor in "dask", ThreadPoolExecutor:
        with pytest.raises(TypeError, match="executor must be"):
            bnb.solve(PROBLEM, executor=executor)


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**settings) as cluster, distributed.Client(cluster) as client:
        yield client


def test_dask_examines_no_more_boxes_than_a_local_run(client, sending_all):
    assert_no_more_work(MEANS, client, means_alone())


def test_a_dask_worker_that_is_killed_loses_time_only(client):
    workers, killed = list(client.run(os.getpid).values()), []

    def kill_one(result):
        if result.boxes > 5000 and not killed:
            killed.append(workers[0])
            os.kill(workers[0], signal.SIGKILL)

    problem = ring(3).problem()
    result = bnb.solve(problem, executor=client, callback=kill_one)
    assert killed and result.success and "executor" not in result.message
    assert not (result.minimum & bnb.solve(problem).minimum).is_empty


def test_the_command_uses_a_scheduler(client, tmp_path, capsys):
    (model := tmp_path / "model.bch").write_text("variables x in [0,9]; y in [0,9]; minimize (x + y)/2 - sqrt(x*y);")
    client.wait_for_workers(2)
    before = client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)
    assert main(["solve", str(model), "--scheduler", client.scheduler.address, "--json", "--atol", "1e-4"]) == 0
    assert json.loads(capsys.readouterr().out)["lower"] <= 0
    assert client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks) > before


def test_a_scheduler_that_does_not_answer_is_bad_input(tmp_path, capsys, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(scheduler, "CONNECT_SECONDS", 0.3)
    (model := tmp_path / "model.bch").write_text("variables x in [0,1]; minimize x;")
    with socket.socket() as ours:  # bound, so that no one else is at this port
        ours.bind(("127.0.0.1", 0))
        assert main(["solve", str(model), "--scheduler", f"tcp://127.0.0.1:{ours.getsockname()[1]}"]) == 2
    assert "cannot reach the Dask scheduler" in capsys.readouterr().err
