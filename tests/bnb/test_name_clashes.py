"""Another package called `interval` or `bnb` gets an error that names it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture
def site(tmp_path):
    """The two packages, as pip would install them."""
    for package in "bnb", "interval":
        shutil.copytree(ROOT / package, tmp_path / "site" / package, ignore=shutil.ignore_patterns("__pycache__"))
    record(tmp_path / "site", "interval-bnb", "interval/__init__.py", "bnb/__init__.py")
    return tmp_path / "site"


def record(site, name, *files):
    (folder := site / f"{name.replace('-', '_')}-1.0.dist-info").mkdir()
    (folder / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
    (folder / "RECORD").write_text("".join(f"{file},,\n" for file in files))


def last_error(site, *arguments):
    """With -S, so that no installed copy of ours stands in. The other libraries stay on the path."""
    path = os.pathsep.join([str(site), *(entry for entry in sys.path if entry.endswith("-packages"))])
    command = [sys.executable, "-S", *(arguments or ("-c", "import bnb"))]
    done = subprocess.run(
        command, cwd=site.parent, env=os.environ | {"PYTHONPATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 1
    return done.stderr.splitlines()[-1]


@pytest.mark.parametrize("content", ["class interval: ...", "import absent_library", "print 'Python 2'"])
def test_a_distribution_that_overwrote_interval(site, content):
    (site / "interval/__init__.py").write_text(content)
    record(site, "pyinterval", "interval/__init__.py")
    error = last_error(site)
    assert error.startswith("ImportError: interval-bnb") and "pip uninstall pyinterval" in error


def test_a_distribution_that_overwrote_bnb(site):
    (site / "bnb/__init__.py").write_text("__version__ = '0.1.0'")
    record(site, "bnb", "bnb/__init__.py")
    assert "pip uninstall bnb" in last_error(site, "-m", "bnb", "--help")


@pytest.mark.parametrize("package", ["interval", "bnb"])
def test_uninstalling_the_other_took_our_file(site, package):
    (site / package / "__init__.py").unlink()
    assert f"`{package}`: files are missing" in last_error(site, "-m", "bnb", "--help")


def test_a_script_called_interval(site):
    (script := site.parent / "interval.py").write_text("import bnb\nbnb.minimize")
    assert f"{script} is found in its place" in last_error(site, str(script))


def test_a_failure_of_our_own_package_is_not_blamed_on_another(site):
    (site / "interval/numbers/scalar.py").write_text("import absent_library")
    assert last_error(site).partition(". ")[0] == "ModuleNotFoundError: No module named 'absent_library'"
