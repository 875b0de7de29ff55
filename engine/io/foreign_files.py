"""Names for the files that are known but not read as tables or scans, so that a refusal can say what they are."""

import re
from pathlib import Path

_AS_TEXT = "Save it as plain text in UTF-8."
_UNPACK = "Unpack it, and choose the file in it."
_NUMBERS = "Export the numbers from the program that made it, as a table."
_AS_DOSE = "Open a dose as the reference and a CT as the phantom, or export a curve as a table."
_AS_ASCII = "Export the scans from OmniPro-Accept or myQA Accept as ASCII."
_PEAKFINDER = "a PTW Peakfinder file"
_AS_OPG = "Export the plane as .opg."

# What the file is, and the remedy.
_BY_START = {
    rb"%PDF": ("a PDF document", _NUMBERS),
    rb".{128}DICM": ("a DICOM file", _AS_DOSE),
    rb"\x89PNG|\xff\xd8\xff|GIF8|II\*\0|MM\0\*": ("a picture", _NUMBERS),
    rb"\x1f\x8b|BZh\d|7z\xbc\xaf|Rar!|\xfd7zXZ": ("a compressed file", _UNPACK),
    rb"\x89HDF": ("an HDF5 file", _NUMBERS),
    rb"MATLAB \d": ("a MATLAB file", _NUMBERS),
    rb"\x93NUMPY": ("a NumPy array", _NUMBERS),
    rb"root\0": ("a ROOT file", _NUMBERS),
    rb"NRRD000|ObjectType ?=": ("a volume", _AS_DOSE),
    rb".{0,8}opdfile": ("an IBA OmniPro I'mRT .opd file", _AS_OPG),
    rb".Version:\d.{0,60}CBeam": ("an IBA OmniPro-Accept .rfb file", _AS_ASCII),
    rb"(?i:.{0,500}(?:peakfinder|peakscan))": (_PEAKFINDER, "Export the curve as .mcc or as a table."),
    rb"(?i:.{0,500}mephysto)": ("one of PTW Mephysto's binary files", "Export the scans as .mcc."),
}
_BY_ENDING = {
    ".rfb": ("an IBA OmniPro-Accept .rfb file", _AS_ASCII),
    ".opab": ("an IBA OmniPro-Accept or myQA Accept .opab file", _AS_ASCII),
    ".opax": ("an IBA OmniPro-Accept or myQA Accept .opax file", _AS_ASCII),
    ".opd": ("an IBA OmniPro I'mRT .opd file", _AS_OPG),
    ".smcm": ("a Sun Nuclear MapCHECK movie", "Save the measurement as .txt."),
    ".dcm": ("a DICOM file", _AS_DOSE),
    ".npz": ("a NumPy archive or a saved result", _AS_DOSE),
    ".bin": ("a binary file without a .binheader beside it", "If TOPAS wrote it, put its header there."),
    ".numbers": ("an Apple Numbers document", "Export it as .xlsx or CSV."),
    **dict.fromkeys((".doc", ".docx", ".odt"), ("a word processor's document", _AS_TEXT)),
    **dict.fromkeys((".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"), ("a workbook, or a damaged one", _AS_TEXT)),
}

_SCENE = re.compile(r"^[ \t]*+\[(?:collimator|grid)\]", re.IGNORECASE | re.MULTILINE)
_NO_TABLES = {
    "a Sun Nuclear .sncxml file, whose scans must be exported as .snctxt": re.compile(r"<snc_fileexport", re.I),
    _PEAKFINDER: re.compile(r"\A\s*+<.{0,5000}?peak(?:finder|scan)", re.IGNORECASE | re.DOTALL),
    "XML": re.compile(r"\A\s*+<\?xml"),
    "a PDF document": re.compile(r"\A%PDF-\d"),
    "a Rich Text document": re.compile(r"\A\{\\rtf"),
    "a scene": _SCENE,
}
# Part of such a file may be a table, so these are asked only about a text that could not be read.
_LAYOUTS = {
    "a Sun Nuclear IC Profiler file": re.compile(r"IC PROFILER|Profiler Setup"),
    _PEAKFINDER: re.compile(r"peak ?finder|peakscan", re.IGNORECASE),
    "a RayStation file of measured curves": re.compile(r"^\W?StartPoint ?\[[cm]m\]", re.IGNORECASE | re.MULTILINE),
    "a volume in NRRD or MetaImage": re.compile(r"\A(?:NRRD000|ObjectType ?=)"),
    "JSON": re.compile(r'\A\s*+\[?\s*+\{\s*+"'),
    "a web page": re.compile(r"\A\s*+<(?:!doctype html|html)", re.IGNORECASE),
}


def name_of_binary(path: Path, data: bytes) -> tuple[str, str] | None:
    """What a file that is no text is, and what to do about it; None if it is not known."""
    by_start = next((known for start, known in _BY_START.items() if re.match(start, data[:1024], re.DOTALL)), None)
    archive = ("a ZIP archive", _UNPACK) if data.startswith(b"PK\3\4") else None
    return by_start or _BY_ENDING.get(path.suffix.lower()) or archive


def is_scene_text(text: str) -> bool:
    """Whether a text has the tables of a scene."""
    return _SCENE.search(text) is not None


def foreign_text_in(text: str) -> tuple[int, str] | None:
    """The line that shows a text to be no table, and what the text is instead."""
    for name, signature in _NO_TABLES.items():
        if found := signature.search(text):
            return text.count("\n", 0, found.end()) + 1, name
    return None


def name_of_text_layout(text: str, is_table: bool) -> str | None:
    """What a text is that could not be read; None if it is not known. It `is_table` if only a choice is open."""
    name = next((name for name, signature in _LAYOUTS.items() if signature.search(text[:10_000])), None)
    return None if is_table and name == _PEAKFINDER else name
