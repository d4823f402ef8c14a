"""The Python examples of each page run, in order, as one program."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
EXAMPLE = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if EXAMPLE.search(page.read_text())]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_their_assertions_hold(page):
    source = "\n".join(EXAMPLE.findall(page.read_text()))
    assert "assert " in source
    exec(compile(source, page.name, "exec"), {"__name__": "__main__"})
