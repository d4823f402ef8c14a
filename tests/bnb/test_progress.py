"""The live line on a terminal, and silence elsewhere."""

import io
import os
import re
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from types import SimpleNamespace

import numpy as np
import pytest

import bnb
from bnb.front.cli import main
from bnb.search import progress

HIDE, SHOW, ERASE = "\x1b[?25l", "\x1b[?25h", "\x1b[2K"


def solve(call=bnb.minimize, **options):
    def wavy(x):
        return np.sin(5 * x.prod()) + np.cos(3 * x.sum()) + np.sin(x @ x) + x @ x / 9

    return call(wavy, [(-4, 5)] * 3, **options)


def outcome(result):
    return result.minimum, result.boxes, result.x.tolist(), result.message


@pytest.fixture
def at_once(monkeypatch):
    """Every step is shown, so that no test depends on the clock."""
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setattr(progress, "_REFRESH_SECONDS", 0)


@contextmanager
def terminal(term="xterm"):
    """Makes stderr a pseudo-terminal. What it received is in `.text` afterwards."""
    reader, writer = pytest.importorskip("pty").openpty()
    screen, chunks = SimpleNamespace(), []

    def drain():
        with suppress(OSError):  # how Linux says that the other end is closed
            chunks.extend(iter(lambda: os.read(reader, 4096), b""))

    thread = threading.Thread(target=drain)
    thread.start()
    try:
        with open(writer, "w") as stream, pytest.MonkeyPatch.context() as patch:
            patch.setenv("TERM", term)
            patch.setenv("COLUMNS", "100")
            patch.setattr(sys, "stderr", stream)
            yield screen
            assert sys.stderr is stream
    finally:
        thread.join()
        os.close(reader)
    screen.text = b"".join(chunks).decode()


def assert_shown_and_cleared(text):
    assert " boxes" in text and ERASE in text[text.rindex(" boxes") :]
    assert text.rfind(SHOW) >= text.rfind(HIDE) and not progress._terminal.locked()


def test_a_terminal_gets_valid_bounds_and_the_same_result(at_once):
    with terminal() as screen:
        result = solve()
    assert_shown_and_cleared(screen.text)
    shown = re.findall(r"min in \[(\S+), (\S+)\]  gap \S+  \S+ boxes  \S+/s", screen.text)
    assert len(set(shown)) > 2 and all(float(lo) <= result.fun <= float(hi) for lo, hi in shown)
    assert outcome(result) == outcome(solve(progress=False))


def test_bounds_are_rounded_outward_in_the_problems_sense():
    solver = SimpleNamespace(lower=2 / 3, found=SimpleNamespace(upper=4 / 3, boxes=1234567))
    assert progress.describe(solver, "minimum", 2, 1500).startswith("min in [0.6666666, 1.333334]  gap 0.67")
    assert progress.describe(solver, "maximum", 2, 1500).startswith("max in [-1.333334, -0.6666666]")
    del solver.lower
    assert progress.describe(solver, None, 2, 1500) == "1.2M boxes  1.5k/s  2.0 s"


def test_nothing_is_shown_or_computed_at_first(monkeypatch):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 1e9)
    monkeypatch.delattr(progress, "describe")
    with terminal() as screen:
        solve()
    assert screen.text == ""


@pytest.mark.parametrize(("term", "wanted"), [("xterm", False), ("dumb", None)])
def test_a_terminal_may_be_left_alone(at_once, term, wanted):
    with terminal(term) as screen:
        solve(progress=wanted)
    assert screen.text == ""


def test_a_pipe_gets_nothing_unless_asked(at_once, capfd, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    solve()
    assert capfd.readouterr() == ("", "")
    solve(bnb.maximize, progress=True)
    out, err = capfd.readouterr()
    assert out == "" and err.startswith("max in") and "\x1b" not in err


def test_the_flag(at_once, tmp_path, capsys):
    path = tmp_path / "model.bch"
    path.write_text("variables x in [-9, 9]; minimize sin(x^2) + x/10;")
    for flags in [], ["--no-progress"]:
        with terminal() as screen:
            assert main(["solve", str(path), *flags]) == 0
        assert bool(screen.text) != bool(flags) and capsys.readouterr().out.startswith("optimal")


def test_ctrl_c_and_errors_clear_the_line(at_once, ctrl_c):
    with terminal() as screen:
        assert solve(callback=ctrl_c).status == "limit"
    assert_shown_and_cleared(screen.text)
    with terminal() as screen, pytest.raises(ZeroDivisionError):
        solve(callback=lambda _: 1 / 0)
    assert_shown_and_cleared(screen.text)


def test_a_piped_stdout_keeps_what_a_callback_prints(at_once, capsys):
    with terminal() as screen:
        solve(callback=lambda _: print("step"))
    assert "step" in capsys.readouterr().out and "step" not in screen.text


def test_two_solves_share_a_terminal(at_once):
    both_running = threading.Barrier(2)

    def meet(result):
        if result.nit == 0:
            both_running.wait(60)

    with terminal() as screen, ThreadPoolExecutor(2) as pool:
        results = list(pool.map(lambda _: solve(callback=meet, threads=1), range(2)))
    assert_shown_and_cleared(screen.text)
    assert outcome(results[0]) == outcome(results[1]) == outcome(solve())


@pytest.mark.parametrize("is_terminal", [True, False])
def test_a_broken_stream_loses_no_proof(at_once, monkeypatch, is_terminal):
    class Broken(io.StringIO):
        def isatty(self):
            return is_terminal

        def write(self, text):
            raise OSError("hung up")

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", stream := Broken())
    assert solve(progress=True).success and sys.stderr is stream and not progress._terminal.locked()
