"""Results on disk. The file's ending picks the format."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from ..errors import InputError
from ..result import Result
from ..scene import Scene
from .atomic import check_writable, replacing
from .result_archive import write_npz
from .scene_file import check_not_read_by
from .volumes.dose_volumes import check_no_other_dicom, write_nrrd, write_rt_dose
from .volumes.patient_frame import frame_of

WRITERS: dict[str, Callable[[Result, BinaryIO, Path], None]] = {
    ".npz": write_npz,
    ".nrrd": lambda result, file, _: write_nrrd(result, file, frame_of(result.scene)),
    ".dcm": lambda result, file, _: write_rt_dose(result, file, frame_of(result.scene)),
}


def check_result_path(path: Path, scene: Scene) -> None:
    """Refuse, before a long run, a name that `save_result` would refuse after it."""
    if path.suffix.lower() not in WRITERS:
        raise InputError(f"{path}: the ending picks the format; end the name with {' or '.join(WRITERS)}")
    check_writable(path)
    check_not_read_by(scene, path)
    check_no_other_dicom(path)


def save_result(result: Result, path: str | os.PathLike[str]) -> None:
    """As .npz, which `load_result` reads; or the dose alone as .nrrd, or as DICOM RT Dose (.dcm)."""
    path = Path(path)
    check_result_path(path, result.scene)
    with replacing(path) as file:
        WRITERS[path.suffix.lower()](result, file, path.parent)
