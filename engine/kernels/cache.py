"""Where compiled kernels are kept. Importing this does not load numba."""

import hashlib
import os
import platform
import sys
import tempfile
from functools import cache
from importlib.metadata import version
from pathlib import Path

from platformdirs import user_cache_path

_KERNELS = Path(__file__).parent
# Their constants are compiled into the kernels.
_PHYSICS = [_KERNELS.parent / "physics" / name for name in ("ions.py", "similarity.py")]


@cache
def cache_folder() -> Path:
    """A folder of the user's, so that a read-only install compiles once too.

    It is named after all the kernels' sources together, because numba's own check misses a change to a callee in
    another file.
    """
    digest = hashlib.sha256()
    for fact in (_KERNELS, sys.version, platform.machine(), version("numba"), os.environ.get("NUMBA_BOUNDSCHECK")):
        digest.update(str(fact).encode(errors="replace"))
    for source in (*sorted(_KERNELS.rglob("*.py")), *_PHYSICS):
        digest.update(source.read_bytes())
    chosen = os.environ.get("BEAMSPLIT_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    folder = Path(chosen or user_cache_path("beamsplit", appauthor=False)) / f"kernels-{digest.hexdigest()[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        # The cache holds code, so the fall-back is a private folder, never a predictable one in a shared place.
        return Path(_private_folder().name) / folder.name
    return folder


@cache
def _private_folder() -> "tempfile.TemporaryDirectory[str]":
    return tempfile.TemporaryDirectory(prefix="beamsplit-", ignore_cleanup_errors=True)
