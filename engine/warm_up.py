"""Compiles the kernels in two processes, which hold no lock of the caller's and can be stopped at once."""

import atexit
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from threading import Lock
from typing import IO

from . import kernel_loading
from .errors import Cancelled
from .kernel_loading import PARTS, are_compiled, load_kernels
from .kernels import cache_folder
from .model import Scene
from .progress import Cancel

# Each process begins with a part of the paper's dose, which the window opens with.
_HALVES, _FIRST_PARTS = (("beams", "studies"), ("voxels", "merged")), ("beams", "voxels")
_FIRST_MODES = ("off", "paper")
_FUNCTIONS = 330  # about as many as the two processes compile, for the progress
_POLL_SECONDS = 0.02
_loading = Lock()


class _Compilers:
    """The two processes. They outlive the job that began them, so that an edit does not begin their work anew."""

    def __init__(self) -> None:
        self._lock, self._children = Lock(), list[subprocess.Popen[bytes]]()
        self._log: IO[bytes] | None = None  # a byte for each function that they have compiled
        atexit.register(self.stop)

    def are_at_work(self) -> bool:
        """Starts them if need be. False once they have ended, even if they failed."""
        with self._lock:
            if not self._children:
                environment = os.environ | {"BEAMSPLIT_CACHE_DIR": str(cache_folder().parent)}
                self._log = log = tempfile.TemporaryFile("ab")  # noqa: SIM115
                commands = ([sys.executable, "-P", "-m", kernel_loading.__name__, *parts] for parts in _HALVES)
                self._children = [
                    subprocess.Popen(one, env=environment, stdout=log, stderr=subprocess.DEVNULL) for one in commands
                ]
            return any(child.poll() is None for child in self._children)

    @property
    def fraction(self) -> float | None:
        """How far they have come; None once they have ended."""
        with self._lock:
            if self._log is None:
                return 0.0
            is_at_work = any(child.poll() is None for child in self._children)
            return min(os.fstat(self._log.fileno()).st_size / _FUNCTIONS, 0.99) if is_at_work else None

    def stop(self) -> None:
        """End them at once."""
        with self._lock:
            for child in self._children:
                child.kill()
                child.wait()
            if self._log:
                self._log.close()
            self._children, self._log = [], None


_compilers = _Compilers()


def is_warm() -> bool:
    """Whether a warm-up has put all the compiled kernels into the cache."""
    return are_compiled(PARTS)


def compile_progress() -> float | None:
    """The fraction of the kernels that the warm-up has compiled; None once it has ended, or if none is needed."""
    return None if is_warm() else _compilers.fraction


def stop_compiling() -> None:
    """End a warm-up that is under way. What it has compiled stays in the cache."""
    _compilers.stop()


def warm_up(cancel: Cancel, dose_of: Iterable[Scene] | None = None) -> None:
    """Return once the kernels are in the cache, and those of a dose are loaded.

    Should a process fail, the first calculation compiles them.

    Args:
        cancel: A `threading.Event`. Once it is set, the call raises `Cancelled`, and the compiling goes on.
        dose_of: Wait only for the kernels that the doses of these scenes need, each in its own mode.
    """
    is_plain = dose_of is not None and all(
        scene.beam.physics == "basic" and scene.splitting.mode in _FIRST_MODES for scene in dose_of
    )
    while not are_compiled(_FIRST_PARTS if is_plain else PARTS) and _compilers.are_at_work():
        if cancel.is_set():
            raise Cancelled
        time.sleep(_POLL_SECONDS)
    if not is_warm():
        _compilers.are_at_work()  # An earlier start may have ended after the first parts.
    while not _loading.acquire(timeout=_POLL_SECONDS):
        if cancel.is_set():
            raise Cancelled
    try:
        if "numba" not in sys.modules:
            load_kernels("off", "full" if is_warm() else "basic")
    finally:
        _loading.release()
