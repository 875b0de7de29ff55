"""Measured scans from a table or from a scanner's file, told apart by their content."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from ..errors import InputError
from ..model import SCAN_KINDS, Scan
from .depth_axis import as_beam_curve, is_profile_like, is_two_sided
from .file_versions import FileVersion, file_version
from .foreign_files import foreign_text_in, is_scene_text, name_of_text_layout
from .formats.plane_table import matrix_plane
from .plane_profiles import central_profiles, column_profile
from .registry import ScanFormat, scan_formats
from .scan_blocks import check_scan_count, line_error
from .table_scans import scans_of_table
from .tables.curves import DEPTH_DOSE_KEYS, AmbiguousTable, Columns, LengthUnit, ReadingChoice, SettingNames, curve_in
from .tables.delimited import NoTable, parse_table
from .tables.numerals import is_number
from .tables.workbook import Sheet, read_sheets
from .text import check_length, read_text

_MOST_LISTED = 12
_LINES_SAMPLED = 200


@dataclass(frozen=True)
class ScanFile:
    """The scans in one file, which is either a plain table or a scanner's file."""

    path: Path
    scans: tuple[Scan, ...]
    is_table: bool

    def pick(self, number: int | None, key: str) -> Scan:
        """The scan with this number, counted from 1, or the only one. `key` is what messages call the number."""
        if number is None and len(self.scans) > 1:
            raise self.ambiguity_error(self.numbered, "scans", key)
        if number is not None and number > len(self.scans):
            raise InputError(f"{self.path}: there is no scan {number}. Set {key} to one of {_listed(self.numbered)}.")
        return self.scans[(number or 1) - 1]

    @property
    def numbered(self) -> dict[int, Scan]:
        """The scans by their numbers, counted from 1."""
        return dict(enumerate(self.scans, 1))

    def ambiguity_error(self, scans: Mapping[int, Scan], kind: str, key: str) -> AmbiguousTable:
        """The error that asks the user to choose one of these scans with the setting `key`."""
        choices = [ReadingChoice(number, f"{number}: {scan.description}") for number, scan in scans.items()]
        remedy = f"Set {key} to one of {_listed(scans)}."
        return AmbiguousTable(f"{self.path}: the file holds {len(scans)} {kind}.", remedy, "scan", choices)


def read_scans(
    path: Path,
    *,
    unit: LengthUnit | None = None,
    columns: Columns | None = None,
    expected_peak: float | None = None,
    keys: SettingNames = DEPTH_DOSE_KEYS,
) -> ScanFile:
    """The scans in a table or a scanner's file, with positions in cm. A file is read anew only when it has changed.

    Args:
        path: The file.
        unit: The unit of a table's positions, where its header names none.
        columns: A table's columns of position and value, counted from 1.
        expected_peak: Where a table's maximum should lie, in cm. It settles the unit if nothing else does.
        keys: What messages call these settings.

    Raises:
        AmbiguousTable: A table can be read in several ways.
        InputError: The file cannot be used.
    """
    return _read(path, file_version(path), _TableSettings(unit, columns, expected_peak, keys))


def read_depth_dose(
    path: Path, number: int | None, unit: LengthUnit | None, columns: Columns | None, expected_peak: float | None
) -> Scan:
    """The depth dose in a file, for the beam's curve, with depths in cm.

    Args:
        path: A table or a scanner's file.
        number: Which scan, counted from 1. None takes the only depth dose, even if there are profiles beside it.
        unit: The unit of a table's depths, where its header names none.
        columns: A table's columns of depth and dose, counted from 1.
        expected_peak: Where a table's maximum should lie, in cm. It settles the unit if nothing else does.

    Raises:
        AmbiguousTable: The file holds several depth doses, or can be read in several ways.
        InputError: The file cannot be used, or the scan is no depth dose.
    """
    found, key = read_scans(path, unit=unit, columns=columns, expected_peak=expected_peak), DEPTH_DOSE_KEYS.scan
    usable = {n: scan for n, scan in found.numbered.items() if _may_be_depth_dose(scan, found.is_table)}
    if not usable:
        raise InputError(f"{path}: the file holds profiles, but no depth dose. Choose another as beam.depth_dose.")
    if number is None and len(usable) > 1:
        raise found.ambiguity_error(usable, "depth doses", key)
    scan = found.pick(number or next(iter(usable)), key)
    if scan not in usable.values():
        raise InputError(f"{path}: scan {number} is no depth dose. Set {key} to one of {_listed(usable)}.")
    if scan.along in ("x", "y") and scan.depth is not None:
        scan = scan.noted(f"Its columns make it a {SCAN_KINDS[scan.along]}, but it was read as a depth dose.")
    return as_beam_curve(scan)


def _may_be_depth_dose(scan: Scan, is_table: bool) -> bool:
    if scan.along in ("x", "y"):  # A table's depth may well be headed x.
        return is_table and not is_two_sided(scan.position)
    return scan.along == "depth" or (scan.along is None and not is_profile_like(scan))


def is_scan_file(path: Path) -> bool:
    """Whether a file is meant as a scan, even if it is damaged. It never raises.

    Args:
        path: The file, which is judged by its content.
    """
    try:
        return any(_looks_like_scans(sheet.text) for sheet in read_sheets(path))
    except InputError:
        return False


def _looks_like_scans(text: str) -> bool:
    lines = [line for line in text.split("\n", _LINES_SAMPLED)[:_LINES_SAMPLED] if line.strip()]
    if is_scene_text(text) or any(re.match(r"(?i)\s*\[+(beam|steps)\]", line) for line in lines):
        return False
    head = "\n".join(lines)
    rows = sum(sum(map(is_number, re.split(r'[\s,;|"]+', line[:500]))) >= 2 and "[" not in line for line in lines)
    return any(one.signature.search(head) for one in scan_formats()) or rows >= 2


@dataclass(frozen=True)
class _TableSettings:
    unit: LengthUnit | None
    columns: Columns | None
    peak: float | None
    keys: SettingNames


@lru_cache(maxsize=32)
def _read(path: Path, _version: FileVersion, settings: _TableSettings) -> ScanFile:
    header = next(filter(None, (one.header_beside(path) for one in scan_formats())), None)
    sheets = [Sheet("", read_text(header))] if header else read_sheets(path)
    return _of_text(sheets[0].text, path, settings) if len(sheets) == 1 else _of_sheets(sheets, path, settings)


def _of_sheets(sheets: list[Sheet], path: Path, settings: _TableSettings) -> ScanFile:
    """The scans of all sheets. One with numbers that cannot be read, such as a summary, is named in a note."""
    files: dict[str, ScanFile] = {}
    faults: dict[str, InputError] = {}
    for sheet in sheets:
        try:
            files[sheet.name] = _of_text(sheet.text, path, settings)
        except NoTable:
            continue
        except InputError as fault:
            faults[sheet.name] = fault
        check_scan_count(path, sum(len(file.scans) for file in files.values()))
    for name, error in faults.items():
        if isinstance(error, AmbiguousTable) and (error.what == "unit" or not files):
            cause = error.cause.replace(str(path), f"{path}, sheet {name!r}", 1)
            raise AmbiguousTable(cause, error.remedy, error.what, error.choices)
    reasons = [f"sheet {name!r}{str(error).removeprefix(str(path))}" for name, error in faults.items()]
    if not files:
        raise InputError(f"{path}, {reasons[0]}") if reasons else NoTable(path)
    notes = tuple(f"Not read was {reason}" for reason in reasons[:_MOST_LISTED])
    scans = tuple(
        replace(scan, remark=", ".join(filter(None, (f"sheet {name!r}", scan.remark))), notes=(*scan.notes, *notes))
        for name, file in files.items()
        for scan in file.scans
    )
    return ScanFile(path, scans, all(file.is_table for file in files.values()))


def _of_text(text: str, path: Path, settings: _TableSettings) -> ScanFile:
    check_length(text, path)
    for scan_format in scan_formats():
        if scan_format.signature.search(text):
            return ScanFile(path, tuple(_in_format(scan_format, text, path, settings)), is_table=False)
    if foreign := foreign_text_in(text):
        raise line_error(path, foreign[0], f"this is {foreign[1]}. {_known_formats()}")
    try:
        return _of_table(text, path, settings)
    except InputError as error:
        if name := name_of_text_layout(text, is_table=isinstance(error, AmbiguousTable)):
            raise InputError(f"{path}: this is {name}, which is not read. {_known_formats()}") from None
        raise


def _in_format(scan_format: ScanFormat, text: str, path: Path, settings: _TableSettings) -> list[Scan]:
    unit, columns, keys = settings.unit, settings.columns, settings.keys
    if scan_format.refuses_table_settings and (unit == "cm" or columns):
        key = keys.columns if columns else keys.unit
        raise InputError(f"{path}: this format fixes its own unit and columns. Remove {key}.")
    if columns and (scan := scan_format.scan_in_columns(text, path, columns, keys.columns)):
        return [scan]
    if not (scans := scan_format.parse_scans(text, path)):
        raise InputError(f"{path}: the file holds no scan. Export it again with at least one.")
    unused = [key for key, given in ((keys.unit, unit), (keys.columns, columns)) if given]
    if unused and not scan_format.refuses_table_settings:
        note = f"The format {scan_format.name} fixes its own unit and columns, whatever {' and '.join(unused)} say."
        return [scan.noted(note) for scan in scans]
    return scans


def _of_table(text: str, path: Path, settings: _TableSettings) -> ScanFile:
    table, columns, keys = parse_table(text, path), settings.columns, settings.keys
    if matrix := matrix_plane(table, settings.unit):
        scans = [column_profile(*matrix, columns, keys.columns)] if columns else central_profiles(matrix[0])
        return ScanFile(path, tuple(scans), is_table=False)
    curve = curve_in(table, settings.unit, columns, settings.peak, keys)
    return ScanFile(path, tuple(scans_of_table(table, curve)), is_table=True)


def _known_formats() -> str:
    return f"Choose a scan saved as a table, or as one of these: {'; '.join(one.name for one in scan_formats())}."


def _listed(scans: Mapping[int, Scan]) -> str:
    shown = "; ".join(f"{number} ({scan.description})" for number, scan in list(scans.items())[:_MOST_LISTED])
    return shown if len(scans) <= _MOST_LISTED else f"{shown} and {len(scans) - _MOST_LISTED} more"
