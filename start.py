"""Sets beamsplit up in .venv beside this file, then starts it or its tests. Needs only Python 3.11 or later.

python3 start.py [arguments of beamsplit]
python3 start.py test [arguments of pytest]
"""

from __future__ import annotations  # An older Python must get as far as the message about itself.

import ctypes
import os
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

OLDEST_PYTHON = (3, 11)
HERE = Path(__file__).resolve().parent
ENVIRONMENT = HERE / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def is_missing(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return True
    return False


def missing_packages() -> list[str]:
    """Those of Debian and Ubuntu. Elsewhere the app names the libraries that it misses."""
    import tomllib

    if sys.platform != "linux" or not shutil.which("apt-get"):
        return []
    groups = tomllib.loads((HERE / "resources/qt_libraries.toml").read_text(encoding="utf-8"))
    packages = [package for group in groups.values() for library, package in group.items() if is_missing(library)]
    if not any(Path("/usr/share/fonts").rglob("*.[ot]tf")):
        packages += ["fonts-dejavu-core", "fonts-inter"]
    if sys.base_prefix == "/usr" and subprocess.call(
        [sys.executable, "-c", "import ensurepip"], stderr=subprocess.DEVNULL
    ):
        packages.append(f"python3.{sys.version_info.minor}-venv")
    return packages


def install_system_packages() -> None:
    """Tries each package once. A later start only reminds the user of what is still missing."""
    packages = missing_packages()
    if not packages:
        return
    apt = [*([] if os.geteuid() == 0 else ["sudo"]), "apt-get", "-qq"]
    install = [*apt, "install", "-y", "--no-install-recommends", *packages]
    record = ENVIRONMENT / "system-packages-tried"
    tried = record.read_text().split() if record.exists() else []
    if set(packages) <= set(tried):
        print("System packages are still missing. To install them, run:", " ".join(install), file=sys.stderr)
        return
    ENVIRONMENT.mkdir(exist_ok=True)
    record.write_text(" ".join({*tried, *packages}))
    print(f"The window needs these system packages: {', '.join(packages)}.")
    print(f"Installing them now with `{' '.join(apt)} update` and `{' '.join(install)}`.")
    print("This is tried once. Press Ctrl+C to go on without them.", flush=True)
    with suppress(KeyboardInterrupt, FileNotFoundError):
        subprocess.call([*apt, "update"])
        if not subprocess.call(install):
            return
    print("They were not installed. The window may not start until an administrator does so.", file=sys.stderr)


def install_project(for_tests: bool) -> None:
    """Once, and again when the requirements change or the clone has been moved."""
    stamp, requirements = ENVIRONMENT / "installed", (HERE / "pyproject.toml").read_bytes()
    states = [os.fsencode(HERE) + extras + requirements for extras in (b"[test]", b"\n")]
    if PYTHON.exists() and stamp.exists() and stamp.read_bytes() in states[: 1 if for_tests else 2]:
        return
    print(f"Installing beamsplit into {ENVIRONMENT}", flush=True)
    # A link to a Python that has gone would stop venv.
    venv = [sys.executable, "-m", "venv", *(["--clear"] if PYTHON.is_symlink() and not PYTHON.exists() else [])]
    for command in ([*venv, ENVIRONMENT], [PYTHON, "-m", "pip", "install", "-qe", ".[test]" if for_tests else "."]):
        if subprocess.call(list(map(str, command)), cwd=HERE):
            sys.exit("The installation failed; see the message above.")
    # pip does this for every package but an editable one.
    subprocess.call([str(PYTHON), "-m", "compileall", "-q", "cli", "engine", "gui"], cwd=HERE)
    stamp.write_bytes(states[0 if for_tests else 1])


def main(arguments: list[str]) -> int:
    if sys.version_info[:2] < OLDEST_PYTHON:
        sys.exit(
            "beamsplit needs Python {}.{} or later, and this is {}.{}. Install a newer one, and run start.py with "
            "that.".format(*OLDEST_PYTHON, *sys.version_info[:2])
        )
    testing = arguments[:1] == ["test"]
    install_system_packages()
    install_project(testing)
    if testing:
        side_by_side = ["--numprocesses=auto", "--maxprocesses=4", "--dist=loadfile"]
        return subprocess.call([PYTHON, "-m", "pytest", *(arguments[1:] or side_by_side)], cwd=HERE)
    return subprocess.call([PYTHON, "-m", "beamsplit.cli", *arguments])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
