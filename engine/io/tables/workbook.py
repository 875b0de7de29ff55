"""A workbook's sheets as tab-separated text, so that they are read like any other table."""

import io
import json
import subprocess
import sys
import zipfile
from dataclasses import dataclass
from pathlib import Path

from ...errors import InputError
from ..text import MAX_COLUMNS, MAX_DATA_LINES, MAX_TEXT_BYTES, read_bytes, text_of

WORKBOOK_ENDINGS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".dat", *WORKBOOK_ENDINGS)
MAX_SHEETS = 200
MAX_WORKBOOK_CELLS = 2_000_000

_MOST_PARTS = 5000
_MEMORY_BYTES, _SECONDS = 2**29, 30
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = (b"xl/workbook.", b"META-INF/manifest.xml")
_REMEDY = "Save the sheet that you need as CSV."


@dataclass(frozen=True)
class Sheet:
    """The text of one sheet, with a line for each row. A text file is one sheet without a name."""

    name: str
    text: str


def read_sheets(path: Path) -> list[Sheet]:
    """The visible sheets that hold anything, or the text of a file that is no workbook, whatever its ending."""
    data = read_bytes(path)
    if data.startswith(b"PK\3\4") and any(part in data for part in _WORKBOOK_PARTS):
        _check_unpacked_size(path, data)
    elif not data.startswith(_COMPOUND_FILE) or path.suffix.lower() == ".doc":
        return [Sheet("", text_of(data, path))]
    return [Sheet(name, text) for name, text in _converted(path, data) if text.strip()] or [Sheet("", "")]


def _check_unpacked_size(path: Path, data: bytes) -> None:
    if data.count(b"PK\1\2") > _MOST_PARTS:
        raise InputError(f"{path}: this workbook is past the limit of {_MOST_PARTS:,} parts. {_REMEDY}")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(part.file_size for part in archive.infolist() if "media/" not in part.filename)
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OverflowError):
        raise InputError(f"{path}: this workbook is damaged or cut short. Copy or save it again.") from None
    if size > MAX_TEXT_BYTES:
        raise InputError(f"{path}: unpacked, this workbook is past the limit of {MAX_TEXT_BYTES >> 20} MiB. {_REMEDY}")


def _converted(path: Path, data: bytes) -> list[tuple[str, str]]:
    """The library fills the whole rectangle between a sheet's cells, and ends its process if that is too large.

    It therefore gets a process of its own, with a cap on memory and time.
    """
    limits = MAX_SHEETS, MAX_DATA_LINES, MAX_COLUMNS, MAX_WORKBOOK_CELLS, MAX_TEXT_BYTES, _MEMORY_BYTES
    command = [sys.executable, "-P", str(Path(__file__).with_name("workbook_process.py")), *map(str, limits)]
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        raise InputError(f"{path}: reading this workbook took longer than {_SECONDS} s. {_REMEDY}") from None
    except OSError as error:
        raise InputError(f"{path}: the reader of workbooks did not start ({error.strerror}). {_REMEDY}") from None
    if done.returncode:
        raise InputError(
            f"{path}: this workbook is damaged, or past the limit of {MAX_WORKBOOK_CELLS:,} cells, which counts the "
            f"empty ones up to the last that is used. {_REMEDY}"
        )
    answer = json.loads(done.stdout)
    if isinstance(answer, str):
        raise InputError(f"{path}: {answer}. {_REMEDY}")
    return [(name, text) for name, text in answer]
