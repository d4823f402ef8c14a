"""Puts this checkout's `bnb` command on the PATH, whether or not the package is installed."""

import os
import shlex
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent


def provide_command(folder, monkeypatch):
    script = folder / "bin" / "bnb"
    script.parent.mkdir()
    script.write_text(
        f'#!/bin/sh\nPYTHONPATH={shlex.quote(str(ROOT))} exec {shlex.quote(sys.executable)} -m bnb "$@"\n'
    )
    script.chmod(0o755)
    monkeypatch.setenv("PATH", f"{script.parent}{os.pathsep}{os.environ.get('PATH', '')}")
    if executables := sys.modules.get("pyomo.common"):  # it remembers where an earlier test's command was
        executables.Executable("bnb").rehash()
