"""The examples of each page run in order, in an empty folder.

- ```python blocks form one program, with assertions.
- In a ```console block each `$ ` line is a shell command, continued after a backslash. It must succeed, or say what
  else it gives by a closing `# exit code N`. The lines below it are in its output, in order; `...` is any text.
- A block whose first line is a comment with just a file's name, such as `// ring.bch`, is saved under that name.
"""

import re
import subprocess

import pytest

from tests.command import ROOT, provide_command

BLOCK = re.compile(r"^```(\w*)[^\n]*\n(.*?)^```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)
FILE_NAME = re.compile(r"(?://|#) *([\w-]+\.\w+) *\n")
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if any(kind in ("python", "console") for kind, _ in BLOCK.findall(page.read_text("utf-8")))
]


def run_commands(block):
    commands = COMMAND.findall(block)
    assert commands, "a console block has a line that begins with `$ `"
    for command, shown in commands:
        done = subprocess.run(command, shell=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8")
        code = re.search(r"# exit code (\d)$", command)
        assert done.returncode == (int(code[1]) if code else 0), f"{command}\n{done.stdout}"
        # The time and the number of boxes differ between machines.
        shown = re.sub(r"[\d,]+ box(es)? in [\d.e-]+ s", "...", shown)
        pieces = [piece.strip() for piece in re.split(r"\.\.\.|\n", shown)]
        rest = done.stdout
        for piece in filter(None, pieces):
            assert piece in rest, f"{command}\n{done.stdout}"
            rest = rest.partition(piece)[2]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_their_assertions_hold(page, tmp_path, monkeypatch):
    provide_command(tmp_path, monkeypatch)
    monkeypatch.chdir(tmp_path)
    blocks, program = BLOCK.findall(page.read_text("utf-8")), {"__name__": "__main__"}
    sources = [block for kind, block in blocks if kind == "python"]
    assert not sources or "assert " in "".join(sources)
    for kind, block in blocks:
        if kind == "python":
            exec(compile(block, page.name, "exec"), program)
        elif kind == "console":
            run_commands(block)
        elif name := FILE_NAME.match(block):
            (tmp_path / name[1]).write_text(block, "utf-8")


@pytest.mark.parametrize("block", ["$ exit 1\n", "$ echo a b\nb ... a\n", "$ echo a  # exit code 2\n", "echo a\n"])
def test_a_console_example_that_is_untrue_fails(block):
    run_commands("$ echo a \\\n  b c; exit 2  # exit code 2\na ... c\n")
    with pytest.raises(AssertionError):
        run_commands(block)
