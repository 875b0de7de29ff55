"""Compiles the kernels in a process of its own, where it holds no lock of the caller's and can be stopped at once."""

import ctypes
import os
import subprocess
import sys
from importlib import import_module
from importlib.resources import files
from pathlib import Path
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
    """Return once the kernels are in the cache and numba is loaded.

    Should the process fail, the first calculation compiles them.
    """
    with _compiling:
        if not is_warm():
            _compile_elsewhere(cancel)
        if "numba" not in sys.modules:
            _load_numba_gently()


def _compile_elsewhere(cancel: Cancel) -> None:
    environment = os.environ | {"BEAMSPLIT_CACHE_DIR": str(cache_folder().parent)}
    with subprocess.Popen([sys.executable, "-P", "-m", __name__], env=environment, stderr=subprocess.DEVNULL) as child:
        while not cancel.is_set():
            try:
                child.wait(0.02)
            except subprocess.TimeoutExpired:
                continue
            return
        child.kill()
    raise Cancelled


def _load_numba_gently() -> None:
    """Python holds its lock while it loads a library, which for LLVM and BLAS would freeze a window for 0.1 s each."""
    if sys.platform == "linux":
        for library in Path(str(files("llvmlite"))).glob("binding/libllvmlite.so"):
            ctypes.CDLL(None).dlopen(bytes(library), os.RTLD_NOW)  # A foreign call releases the lock.
    # numba only looks whether BLAS is there, and the kernels use none.
    blas = "scipy.linalg.cython_blas"
    sys.modules.setdefault(blas, None)  # type: ignore[arg-type]
    import_module("numba.np.arraymath")
    if sys.modules[blas] is None:
        del sys.modules[blas]


def run_every_kernel() -> None:
    from .detour import detour_map
    from .preview import preview
    from .probe import probe

    small = load_scene("experiment").with_values({"grid.spacing": 1, "beam.spacing": 1})
    _ = compute(small, threads=1).d_int
    detour_map(compute(small, "refined", threads=1), threads=1)
    probe(small, (0.0, 0.0, 10.0), threads=1)
    preview(small, ("off",), (0.0, 0.0, 0.0))
    detour_map(compute(small.with_values({"splitting.histories": 1}), "monte-carlo", threads=1), threads=1)


if __name__ == "__main__":
    run_every_kernel()
    (cache_folder() / "complete").touch()
