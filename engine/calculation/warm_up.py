"""Compiles the kernels in a process of its own, where it holds no lock of the caller's and can be stopped at once."""

import os
import subprocess
import sys
from threading import Lock

from ..errors import Cancelled
from ..files.scene_file import load_scene
from ..kernel_cache import cache_folder
from .compute import compute
from .workers import Cancel

_compiling = Lock()


def is_warm() -> bool:
    return (cache_folder() / "complete").exists()


def warm_up(cancel: Cancel) -> None:
    """Return once the kernels are in the cache. Should the process fail, the first calculation compiles them."""
    with _compiling:
        if is_warm():
            return
        environment = os.environ | {"BEAMSPLIT_CACHE_DIR": str(cache_folder().parent)}
        with subprocess.Popen(
            [sys.executable, "-P", "-m", __name__], env=environment, stderr=subprocess.DEVNULL
        ) as child:
            while not cancel.is_set():
                try:
                    child.wait(0.02)
                except subprocess.TimeoutExpired:
                    continue
                return
            child.kill()
        raise Cancelled


def run_every_kernel() -> None:
    small = load_scene("experiment").with_values({"grid.spacing": 1, "beam.spacing": 1})
    _ = compute(small, threads=1).d_int
    compute(small, "refined", threads=1)
    compute(small.with_values({"splitting.histories": 1}), "monte-carlo", threads=1)


if __name__ == "__main__":
    run_every_kernel()
    (cache_folder() / "complete").touch()
