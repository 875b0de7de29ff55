"""Whether the slices of one series belong together, by their tags."""

from collections import Counter
from itertools import groupby
from pathlib import Path

from ..errors import InputError
from .ct_slice import CtSlice

_MUST_AGREE = {
    "PatientID": "they may be of two patients",
    "PatientPosition": "the patient did not lie the same way",
    "FrameOfReferenceUID": "their positions are not in the same coordinates",
}
_OTHER_HU, _MOVED = "the same tissue may have other HU in them", "the anatomy may have moved between them"
_SHOULD_AGREE = {
    "PatientName": "they may be of two patients",
    "PatientBirthDate": "they may be of two patients",
    "StudyInstanceUID": _MOVED,
    "StudyDate": _MOVED,
    "TableHeight": _MOVED,
    "ManufacturerModelName": _OTHER_HU,
    "FilterType": _OTHER_HU,
    "KVP": _OTHER_HU,
    "ConvolutionKernel": _OTHER_HU,
    "MonoenergeticEnergyEquivalent": _OTHER_HU,
    "ContrastBolusAgent": _OTHER_HU,
    "TemporalPositionIdentifier": _MOVED,
    "TemporalPositionIndex": _MOVED,
    "NominalPercentageOfRespiratoryPhase": _MOVED,
    "NominalPercentageOfCardiacPhase": _MOVED,
    "SeriesDescription": "they may be of two phases or reconstructions",
}
_REMEDY = "Keep the slices of one scan and one reconstruction in the folder."


def check_belonging(folder: Path, frames: list[CtSlice]) -> list[str]:
    """Notes on slices that differ, which come in the order of their positions. Raises InputError if that is grave."""
    notes = []
    for keyword, consequence in (_MUST_AGREE | _SHOULD_AGREE).items():
        stated = [frame for frame in frames if keyword in frame.tags]
        counts = Counter(frame.tags[keyword] for frame in stated).most_common()
        if len(counts) < 2:
            continue
        usual, odd = (next(one for one in stated if one.tags[keyword] == counts[n][0]) for n in (0, -1))
        # Warnings are saved with results, which must not name the patient.
        is_private = keyword in ("PatientID", "PatientName", "PatientBirthDate", "StudyDate")
        first, second = (one.path.name + ("" if is_private else f" has “{one.tags[keyword]}”") for one in (odd, usual))
        message = f"{folder}: its slices differ in {keyword} ({first}, and {second}), so {consequence}. {_REMEDY}"
        is_anonymised = keyword.endswith("UID") and len(counts) == len(frames) > 3  # a new UID for every file
        if keyword in _MUST_AGREE and not is_anonymised:
            raise InputError(message)
        notes.append(message)
    for keyword in ("AcquisitionNumber", "FrameAcquisitionNumber"):
        # A scan in steps has one acquisition after another, which is as it should be.
        runs = [number for number, _ in groupby(frame.tags[keyword] for frame in frames if keyword in frame.tags)]
        if len(runs) > len(set(runs)):
            notes.append(f"{folder}: slices of different {keyword} overlap or alternate, so {_MOVED}. {_REMEDY}")
    return notes
