"""Results on disk. The file's ending picks the format."""

import json
import os
from collections.abc import Callable
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..errors import InputError
from ..result import Result
from .atomic import check_writable, replacing
from .scene_file import scene_text

RESULT_FORMAT = 1


def _write_npz(result: Result, file: BinaryIO, folder: Path) -> None:
    facts = {"statistics": asdict(result.statistics), "seconds": result.seconds, "warnings": result.warnings}
    arrays: dict[str, Any] = {name: getattr(result, name) for name in ("x", "y", "z", "dose", "density", "gamma_xy")}
    if result.uncertainty is not None:
        arrays["uncertainty"] = result.uncertainty
    np.savez_compressed(
        file,
        format=RESULT_FORMAT,
        version=version("beamsplit"),
        scene=scene_text(result.scene, folder),
        run=json.dumps(facts),
        splits=result.splits,
        **arrays,
    )


WRITERS: dict[str, Callable[[Result, BinaryIO, Path], None]] = {".npz": _write_npz}


def check_result_path(path: Path) -> None:
    """Refuse, before a long run, a name that `save_result` would refuse after it."""
    if path.suffix.lower() not in WRITERS:
        raise InputError(f"{path}: the ending picks the format; end the name with {' or '.join(WRITERS)}")
    check_writable(path)


def save_result(result: Result, path: str | os.PathLike[str]) -> None:
    path = Path(path)
    check_result_path(path)
    with replacing(path) as file:
        WRITERS[path.suffix.lower()](result, file, path.parent)
