"""HiGHS and BLAS serve the user's program too, and a solve leaves them as it found them."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import patch

import highspy
import numpy as np
import pytest
import scipy.optimize
from threadpoolctl import threadpool_info, threadpool_limits

import bnb
from bnb.plugins.relaxation import solving
from bnb.plugins.relaxation.highs import Highs
from bnb.search import bundles
from bnb.solvers.executors import search
from tests.bnb.long_proofs import SHAPES
from tests.bnb.test_embedding import run

PROBLEM = SHAPES["search"][0]


def their_highspy():
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("threads", 3)
    solver.addVars(1, np.zeros(1), np.ones(1))
    return solver.run() == highspy.HighsStatus.kOk


def their_linprog():
    return scipy.optimize.linprog([1, -1], [[1, 1]], [1], bounds=(0, 1), options={"threads": 3}).success


def their_milp():
    return scipy.optimize.milp([1, -1], integrality=1, bounds=(0, 1), options={"threads": 3}).success


def our_relaxation():
    answers, solve = [], Highs.solve

    def noted(*args):
        answers.append(solve(*args))
        return answers[-1]

    with patch.object(solving, "DENSE_COLUMNS", 0), patch.object(Highs, "solve", noted):
        problem = bnb.Problem(lambda x: -x[0] * x[1], [(0, 2)] * 2, constraints=lambda x: x[0] + x[1] <= 2)
        result = bnb.solve(problem, threads=1, strategy=bnb.Strategy(without="convexity"))
    return result.success and len(answers) > 0 and None not in answers


def our_frank_wolfe():
    found = bnb.local.minimize(lambda x: (x[0] - 3) ** 2 + x[1], [0.5, 0.5], method="frank-wolfe", bounds=[(0, 1)] * 2)
    return found.x == pytest.approx([1, 0])


@pytest.mark.filterwarnings("ignore:Unrecognized options")
@pytest.mark.parametrize("theirs", [their_highspy, their_linprog, their_milp])
@pytest.mark.parametrize("ours", [our_relaxation, our_frank_wolfe])
def test_highs_works_for_both_in_either_order(ours, theirs):
    for order in (theirs, ours, theirs), (ours, theirs, ours):
        with ThreadPoolExecutor(1) as thread:  # on which HiGHS has not run yet
            assert [thread.submit(step).result() for step in order] == [True] * 3


def blas_threads():
    return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}


@pytest.fixture
def three_blas_threads():
    with threadpool_limits(3, "blas"):
        if blas_threads() != {3}:
            pytest.skip("this BLAS cannot be set")
        yield


@pytest.mark.parametrize("threads", [1, 2])
def test_blas_has_one_thread_during_a_solve(three_blas_threads, threads):
    seen = set()
    bnb.solve(PROBLEM, threads=threads, callback=lambda _: seen.update(blas_threads()))
    assert seen == {1} and blas_threads() == {3}


def test_blas_is_restored_after_an_error(three_blas_threads):
    with pytest.raises(ZeroDivisionError):
        bnb.solve(PROBLEM, threads=1, callback=lambda _: 1 / 0)
    assert blas_threads() == {3}


def test_a_setting_made_during_a_solve_stays(three_blas_threads):
    bnb.solve(PROBLEM, callback=lambda _: bool(threadpool_limits(2, "blas")))
    assert blas_threads() == {2}


def test_blas_is_restored_by_the_last_of_overlapping_solves(three_blas_threads):
    """The first to begin is the first to end."""
    first_runs, second_runs, seen = threading.Event(), threading.Event(), []

    def in_first(_):
        first_runs.set()
        return second_runs.wait(300)

    def in_second(_):
        second_runs.set()
        first.result()
        seen.append(blas_threads())
        return True

    with ThreadPoolExecutor(2) as pool:
        first = pool.submit(bnb.solve, PROBLEM, threads=1, callback=in_first)
        assert first_runs.wait(300)
        pool.submit(bnb.solve, PROBLEM, threads=1, callback=in_second).result()
    assert seen == [{1}] and blas_threads() == {3}


def test_blas_has_one_thread_in_a_task(three_blas_threads, monkeypatch):
    tasks, seen, explore = [], set(), bundles.explore

    class Noting(ThreadPoolExecutor):
        def submit(self, function, *args):
            tasks.append((function, args))
            return super().submit(function, *args)

    monkeypatch.setattr(search, "_SHORTEST_STEP", 0)
    with Noting(1) as pool:
        bnb.solve(PROBLEM, executor=pool)
    monkeypatch.setattr(bundles, "explore", lambda *args: seen.update(blas_threads()) or explore(*args))
    function, args = tasks[0]
    function(*args)  # outside any solve, as on a worker
    assert seen == {1} and blas_threads() == {3}


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork here")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_forked_during_a_solve_has_the_users_setting(three_blas_threads):
    codes = []

    def fork(_):
        if not (child := os.fork()):
            os._exit(max(blas_threads()))
        codes.append(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
        return True

    bnb.solve(PROBLEM, threads=1, callback=fork)
    assert codes == [3]


LOADED_LATE = """
import bnb, threadpoolctl
from interval.loading import heavy

def counts():
    return [library["num_threads"] for library in threadpoolctl.threadpool_info() if library["user_api"] == "blas"]

def load(_):
    heavy("scipy.optimize")
    print(set(counts()) <= {1})
    return True

before = set(counts())
bnb.minimize(lambda x: x[0] ** 4 - 2 * x[0] ** 2, [(-3, 2)], threads=1, callback=load)
print(set(counts()) == before)
"""


def test_a_blas_that_is_loaded_in_mid_solve_is_bound_too():
    assert run(LOADED_LATE).stdout.split() == ["True", "True"]
