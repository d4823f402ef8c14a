"""Runs pytest on an emulated 64-bit ARM processor: python tests/processors/aarch64.py FOLDER [pytest arguments]

Needs a Debian host with qemu-user, but neither root nor binfmt. Debian's arm64 Python and the wheels are fetched
into FOLDER once. After that, FOLDER/bin/python is an ARM Python for any other use too.
"""

import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

if sys.version_info < (3, 11):  # noqa: UP036
    sys.exit("aarch64: needs Python 3.11 or later; name one with PYTHON=")

import tomllib

CHECKOUT = Path(__file__).resolve().parents[2]
# The core of Graviton2 and Ampere Altra. It has no SVE or pointer authentication, which qemu emulates slowly.
CPU = "neoverse-n1"
PACKAGES = ["python3", "libstdc++6", "libgomp1"]
TEST_TOOLS = ["pytest", "pytest-xdist", "hypothesis"]
PROGRAMS = {"qemu-aarch64": "qemu-user", "apt-get": "apt", "dpkg-deb": "dpkg"}

# The host's mirrors and keys, but none of its state or hooks.
APT_SETTINGS = """
#clear APT::Architectures;
#clear APT::Update::Pre-Invoke;
#clear APT::Update::Post-Invoke;
#clear APT::Update::Post-Invoke-Success;
APT::Architecture "arm64";
APT::Architectures {{ "arm64"; }};
APT::Install-Recommends "false";
APT::Sandbox::User "root";
Dir::State "{state}";
Dir::State::status "{state}/status";
Dir::Cache "{state}";
"""

# Without binfmt the kernel cannot start an ARM program, so sys.executable has to be this script: hence --argv0.
# LLVM would look for the core in the host's /proc/cpuinfo. With no features listed, it takes those of the name.
LAUNCHER = """#!/bin/sh
folder={folder}
export NUMBA_CPU_NAME="${{NUMBA_CPU_NAME-{cpu}}}" NUMBA_CPU_FEATURES="${{NUMBA_CPU_FEATURES-}}"
export NUMBA_CACHE_DIR="${{NUMBA_CACHE_DIR-$folder/kernels}}"
exec {qemu} -cpu {cpu} {loader} \\
    --library-path "$folder/debian/lib/aarch64-linux-gnu:$folder/debian/usr/lib/aarch64-linux-gnu" \\
    --argv0 "$folder/bin/python" "$folder/debian/usr/bin/python3" "$@"
"""


def fail(message):
    sys.exit(f"aarch64: {message}")


def run(purpose, *command):
    if subprocess.run(command).returncode:
        fail(f"could not {purpose}")


def check_host():
    for program, package in PROGRAMS.items():
        if not shutil.which(program):
            fail(f"{program} is missing; this needs a Debian host with the package {package}")
    if CPU not in subprocess.run(["qemu-aarch64", "-cpu", "help"], capture_output=True, text=True).stdout:
        fail(f"this qemu-aarch64 cannot emulate {CPU}; version 7.2 can")


def fetch_debian(root):
    if root.exists():
        return
    with tempfile.TemporaryDirectory(dir=root.parent) as temporary:
        state = Path(temporary)
        for name in ("lists/partial", "archives/partial"):
            (state / name).mkdir(parents=True)
        (state / "status").touch()
        (state / "apt.conf").write_text(APT_SETTINGS.format(state=state))
        apt = ["apt-get", "-qq", "-c", state / "apt.conf"]
        print("aarch64: fetching Debian's arm64 Python", flush=True)
        run("read the arm64 package lists of the host's mirrors", *apt, "update")
        run("fetch arm64 packages from the host's mirrors", *apt, "install", "--download-only", *PACKAGES)
        for package in state.glob("archives/*.deb"):
            run(f"unpack {package.name}", "dpkg-deb", "--extract", package, state / "root")
        (state / "root").rename(root)  # last, so that an interrupted fetch is not taken for a whole one


def replace(path, text, mode):
    """In one step, since another run may be reading the file."""
    fresh = path.with_name(f"{path.name}.{os.getpid()}")
    fresh.write_text(text)
    fresh.chmod(mode)
    fresh.replace(path)


def write_launcher(folder):
    loader = next(folder.glob("debian/**/aarch64-linux-gnu/ld-linux-aarch64.so.1"))
    paths = {"folder": folder, "loader": loader, "qemu": shutil.which("qemu-aarch64")}
    python = folder / "bin" / "python"
    python.parent.mkdir(exist_ok=True)
    replace(python, LAUNCHER.format(cpu=CPU, **{name: shlex.quote(str(path)) for name, path in paths.items()}), 0o755)
    replace(folder / "pyvenv.cfg", f"home = {folder}/debian/usr/bin\ninclude-system-site-packages = false\n", 0o644)
    return python


def install_wheels(folder, python):
    """With the host's pip, which is many times faster than an emulated one."""
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text("utf-8"))["project"]
    wanted, record = project["dependencies"] + TEST_TOOLS, folder / "installed.txt"
    if record.exists() and record.read_text().splitlines() == wanted:
        return
    if not find_spec("pip"):
        fail(f"{sys.executable} has no pip; install python3-pip, or name another Python with PYTHON=")
    question = "import os, sys; print(*sys.version_info[:2], os.confstr('CS_GNU_LIBC_VERSION').split('.')[1])"
    major, minor, glibc = map(int, subprocess.check_output([python, "-c", question]).split())
    if (major, minor) < (3, 11):
        fail(f"this Debian release has Python {major}.{minor}, and the project needs 3.11")
    platforms = ["manylinux2014", *(f"manylinux_2_{k}" for k in range(17, glibc + 1))]
    target = folder / "lib" / f"python{major}.{minor}" / "site-packages"
    record.unlink(missing_ok=True)
    shutil.rmtree(target, ignore_errors=True)
    print("aarch64: fetching the wheels", flush=True)
    run(
        "install the aarch64 wheels",
        *(sys.executable, "-m", "pip", "install", "--quiet", "--only-binary=:all:", f"--target={target}"),
        *(f"--platform={platform}_aarch64" for platform in reversed(platforms)),
        f"--python-version={major}.{minor}",
        "--no-warn-conflicts",  # with the host's packages, which play no part
        *wanted,
    )
    record.write_text("\n".join(wanted))


def main():
    if len(sys.argv) < 2 or not sys.argv[1] or sys.argv[1].startswith("-"):
        sys.exit(__doc__)
    check_host()
    folder = Path(sys.argv[1]).resolve()
    if (folder / "bin" / "python").exists() and not (folder / "debian").exists():
        fail(f"{folder} holds another Python; choose an empty folder")
    folder.mkdir(parents=True, exist_ok=True)
    fetch_debian(folder / "debian")
    python = write_launcher(folder)
    install_wheels(folder, python)
    for name in ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_CACHE_DIR", "PYTHONHOME"):
        os.environ.pop(name, None)  # they were meant for the host
    os.environ["PYTHONPATH"] = str(CHECKOUT)  # the project is not installed, so one folder serves every checkout
    os.execv(python, [python, "-m", "pytest", *sys.argv[2:]])


if __name__ == "__main__":
    main()
