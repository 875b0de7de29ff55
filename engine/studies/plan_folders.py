"""Sorts a planning system's export by what its files are and what they refer to. Only headers are read."""

import os
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..io import TABLE_ENDINGS, is_dose_file, is_volume
from ..io.dicom_file import modality_of, read_dicom
from ..io.plans.machine_file import read_machine

_MOST_FILES, _MOST_NEIGHBOURS = 50_000, 2_000
_ION_PLAN = "1.2.840.10008.5.1.4.1.1.481.8"
_KINDS = {"RTPLAN": "plan", "RTSTRUCT": "structures", "RTDOSE": "dose", "CT": "ct"}
_LARGEST_MACHINE_FILE = 2**18


@dataclass(frozen=True)
class RelatedFile:
    """A file, or a CT series in its folder. What its header does not say is empty."""

    kind: str  # plan, ct, structures, dose or machine; or "other plan" or "unknown"
    path: Path
    title: str
    uid: str = ""  # a CT's is that of its series
    frame: str = ""  # of reference
    refers_to: str = ""  # a plan's structure set, or a dose's plan
    beams: tuple[int, ...] = ()  # that a dose is of; none for that of a whole plan

    def may_share(self, frame: str) -> bool:
        """Whether it could lie in this frame of reference. It could if either UID is unknown."""
        return not (frame and self.frame) or frame == self.frame


def related_files(paths: Iterable[Path]) -> list[RelatedFile]:
    """What these files are, and what is of use in these folders and their sub-folders.

    Args:
        paths: Files and folders, as they were dropped.
    """
    paths = [path.absolute() for path in paths]
    named = [_described(path) for path in paths if not path.is_dir()]
    inside = (_described(file) for path in paths if path.is_dir() for file in islice(_files_in(path), _MOST_FILES))
    return _with_series_joined([*named, *(one for one in inside if one.kind != "unknown")])


def holds_a_plan(paths: Iterable[Path]) -> bool:
    """Whether one of them is a plan. It is quicker than `related_files`, as every folder of CT slices is asked this.

    Args:
        paths: Files and folders.
    """
    files = (file for path in paths for file in (islice(_files_in(path), _MOST_FILES) if path.is_dir() else [path]))
    return any(modality_of(file) == "RTPLAN" for file in files)


def files_beside(plan: RelatedFile) -> list[RelatedFile]:
    """The DICOM files in the plan's own folder that share its frame of reference.

    Args:
        plan: As `related_files` gives it.
    """
    try:
        neighbours = sorted(path for path in islice(plan.path.parent.iterdir(), _MOST_NEIGHBOURS) if path.is_file())
    except OSError:
        return []
    found = (_described(path) for path in neighbours if modality_of(path) in ("CT", "RTSTRUCT", "RTDOSE"))
    return _with_series_joined([one for one in found if one.frame and one.frame == plan.frame])


def _files_in(folder: Path) -> Iterator[Path]:
    for parent, children, names in os.walk(folder):
        children[:] = sorted(name for name in children if not name.startswith((".", "__MACOSX")))
        yield from (
            path for name in sorted(names) if not name.startswith(".") and (path := Path(parent, name)).is_file()
        )


def _described(path: Path) -> RelatedFile:
    if modality := modality_of(path):
        kind = _KINDS.get(modality, "unknown")
        # A damaged file keeps its kind, so that its own reader can say what is wrong with it.
        with suppress(Exception), warnings.catch_warnings(action="ignore"):
            return _from_header(kind, path, read_dicom(path))
        return RelatedFile(kind, path, path.name)
    if path.suffix.lower() in TABLE_ENDINGS:
        with suppress(InputError, OSError):
            if path.stat().st_size <= _LARGEST_MACHINE_FILE and read_machine(path):
                return RelatedFile("machine", path, path.name)
    elif is_dose_file(path):
        return RelatedFile("dose", path, path.name)
    elif is_volume(path) and path.suffix.lower() not in (".dcm", ".ima"):
        return RelatedFile("ct", path, path.name)
    return RelatedFile("unknown", path, path.name)


def _from_header(kind: str, path: Path, header: Any) -> RelatedFile:
    def first(item: Any, sequence: str) -> Any:
        return (item.get(sequence) or [{}])[0]

    def text(item: Any, keyword: str) -> str:
        return "".join(filter(str.isprintable, str(item.get(keyword) or ""))).strip()

    frame = text(header, "FrameOfReferenceUID")
    frame = frame or text(first(header, "ReferencedFrameOfReferenceSequence"), "FrameOfReferenceUID")
    if kind == "ct":
        kind = "unknown" if "LOCALIZER" in text(header, "ImageType").upper() else kind
        return RelatedFile(kind, path, text(header, "SeriesDescription"), text(header, "SeriesInstanceUID"), frame)
    if kind == "plan" and text(header, "SOPClassUID") not in ("", _ION_PLAN):
        kind = "other plan"
    referred = first(header, "ReferencedRTPlanSequence" if kind == "dose" else "ReferencedStructureSetSequence")
    listed = first(referred, "ReferencedFractionGroupSequence").get("ReferencedBeamSequence") or []
    beams = tuple(int(beam.ReferencedBeamNumber) for beam in listed)
    uids = text(header, "SOPInstanceUID"), frame, text(referred, "ReferencedSOPInstanceUID")
    return RelatedFile(kind, path, path.name, *uids, beams)


def _with_series_joined(files: list[RelatedFile]) -> list[RelatedFile]:
    """A damaged slice is left to the reader of its series."""
    slices, others = defaultdict(list), []
    for one in dict.fromkeys(files):
        if one.kind == "ct" and one.uid:
            slices[one.uid].append(one)
        elif not (one.kind == "ct" and modality_of(one.path)):
            others.append(one)
    for uid, series in slices.items():
        folder = Path(os.path.commonpath([one.path.parent for one in series]))
        title = series[0].title or folder.name
        title += f", {len(series):,} slices" if len(series) > 1 else ""
        others.append(RelatedFile("ct", folder, title, uid, series[0].frame))
    return others
