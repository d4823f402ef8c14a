"""A search on an executor ends in the same proof, whatever becomes of its tasks."""

import itertools
import json
import multiprocessing
import os
import signal
import socket
import threading
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import pytest

import bnb
from benchmarks.functions import ring
from bnb.cli import main, scheduler
from bnb.remote import task
from bnb.search import memory
from tests.bnb.long_proofs import ENDLESS, SHAPES

PROBLEM = SHAPES["search"][0]
SLOW = bnb.Strategy(["natural", "taylor"], "rejection", "midpoint", presolve=False)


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
    assert result.success and not (result.minimum & bnb.solve(problem, **options).minimum).is_empty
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
