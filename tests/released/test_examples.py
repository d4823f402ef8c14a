"""The examples in the release's documentation still run, as far as tests/test_docs.py does not show that already."""

import pytest

from tests import test_docs
from tests.released.survey import HERE, as_page, examples

FROZEN = {page.name: examples(page) for page in sorted(HERE.glob("examples/*.md"))}
TODAY = {page.name: examples(page) for page in test_docs.PAGES}


def left_to_run(then, now):
    """Blocks run in order, so only those at the end can be left out."""
    if then == now[: len(then)]:
        return []
    # Each command costs a process. One that today's page runs, on the same saved files, shows nothing new.
    same_files = all(block in now for block in then if block[0] not in ("python", "console"))
    while same_files and then and then[-1][0] == "console" and then[-1] in now:
        then = then[:-1]
    return then


CHANGED = {name: left for name, blocks in FROZEN.items() if (left := left_to_run(blocks, TODAY.get(name, [])))}


def test_only_what_is_run_already_is_left_out():
    assert len(FROZEN) == 14 and all(FROZEN.values())
    old, new, command, file = ("python", "a"), ("python", "b"), ("console", "c"), ("", "d")
    assert left_to_run([old, command], [old, command, new]) == []
    assert left_to_run([old, command], [new, command]) == [old]
    assert left_to_run([old, command], [old]) == [old, command]
    assert left_to_run([file, command], [command]) == [file, command]


@pytest.mark.parametrize("name", CHANGED)
def test_examples_that_have_since_changed_still_hold(name, tmp_path, monkeypatch):
    (tmp_path / name).write_text(as_page(CHANGED[name]), "utf-8")
    test_docs.test_examples_run_and_their_assertions_hold(tmp_path / name, tmp_path, monkeypatch)
