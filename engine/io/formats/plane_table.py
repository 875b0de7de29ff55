"""A plane as a plain table: a matrix with x along its first row and y down its first column, or x, y and dose."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from typing_extensions import override

from ...arrays import Floats
from ...errors import InputError
from ...model import MM_PER_CM, DoseImage
from ..depth_axis import is_two_sided
from ..detector_plane import Cell, fills_plane, matrix_in, numbers_in, plane_of_matrix, plane_of_points
from ..dose_lattice import with_notes
from ..file_start import start_of
from ..registry import DoseReader, register
from ..tables.delimited import TextTable, parse_table, read_table
from ..tables.headings import UNITS_PER_CM, ColumnRole, direction_in, role_of, units_in, units_stated
from ..tables.numerals import is_number
from ..tables.workbook import TABLE_ENDINGS, WORKBOOK_ENDINGS

# A unit with whatever scales it, as in "0.01 Gy" or "Gy/MU", so that such a one is not taken for Gy.
_DOSE_UNIT = re.compile(
    r"(?<![^\W_])((?:\d[\d.e^-]*\s*)?(?:[cmkuμ]\s?)?gy(?:\s*/\s*\w+)?)(e|\s*[(\[]?rbe)?(?![a-z])|%", re.IGNORECASE
)
_DOSE_UNIT_STATEMENT = re.compile(r"\b(?:doses?|values?|units?)\b[^\d]{0,200}?(?:gy|%).*", re.IGNORECASE)
_CORNER = re.compile(r"\W*(?:y\b.*\bx|x\b.*\by)\b.*", re.IGNORECASE)
_LAYOUTS = "Give columns headed x, y and dose, or a matrix with x along its first row and y down its first column."


@register
class PlaneTable(DoseReader):
    """What a film's or a scintillator's program exports, or a spreadsheet."""

    name = "Plane as a table"
    endings = TABLE_ENDINGS
    is_last_resort = True

    @override
    def may_hold_dose(self, path: Path) -> bool:
        return path.suffix.lower() in self.endings

    @override
    def holds_only_dose(self, path: Path) -> bool:
        """A table may also hold scans, so it must name both x and y, and its first rows must fill a plane."""
        if not self.may_hold_dose(path) or path.suffix.lower() in WORKBOOK_ENDINGS:
            return False
        try:
            table = parse_table(start_of(path).rpartition("\n")[0], path)
            if columns := _named_columns(table):
                return fills_plane(*(numbers_in(path, _column(table, column)) for column in columns[:2]))
        except InputError:
            return False
        return _CORNER.fullmatch(_first_row(table)[1][0].replace("_", " ")) is not None

    @override
    def read_dose(self, path: Path) -> DoseImage:
        table = read_table(path)
        if columns := _named_columns(table) or _unnamed_columns(table):
            return _of_columns(table, columns)
        return _of_matrix(table)


def matrix_plane(table: TextTable, unit: str | None) -> tuple[DoseImage, Floats] | None:
    """A table that is plainly a matrix across the beam, and its x in the order of the columns; otherwise None."""
    line, (corner, *cells), taken = _first_row(table)
    heads = [cell for cell in cells if cell]
    if len(heads) < 3 or is_number(corner) or direction_in(corner) == "depth" or not all(map(is_number, heads)):
        return None
    if taken and any(table.names):  # Under a header, the first row is data whose first cell is empty or damaged.
        return None
    x = numbers_in(table.path, [(line, cell) for cell in heads])
    if _is_monotonic(x) and (is_two_sided(x) or _CORNER.fullmatch(corner.replace("_", " "))):
        return _of_matrix(replace(table, titles=(*table.titles, f"Unit: {unit}")) if unit else table), x
    return None


def _column(table: TextTable, column: int) -> list[Cell]:
    return [(row.line, row.cell(column)) for row in table.rows]


def _along(table: TextTable, direction: str) -> list[int]:
    positions = (column for column in table.numeric if role_of(table.names[column]) is ColumnRole.POSITION)
    return [column for column in positions if direction_in(table.names[column]) == direction]


def _named_columns(table: TextTable) -> list[int]:
    """The columns of x and y, and then those that may be the dose; none unless the header names x and y."""
    x, y = _along(table, "x"), _along(table, "y")
    if len(x) != 1 or len(y) != 1:
        return []
    roles = {column: role_of(name) for column, name in enumerate(table.names) if name or column in table.numeric}
    values = [column for column, role in roles.items() if role is ColumnRole.VALUE]
    others = [column for column, role in roles.items() if role is ColumnRole.UNKNOWN and column in table.numeric]
    return [*x, *y, *(values or others or _along(table, "depth"))]


def _unnamed_columns(table: TextTable) -> list[int]:
    """Three columns without a header are points if the first repeats itself, as a matrix's y cannot."""
    if any(table.names) or len(table.numeric) != 3:
        return []
    first = [text for _, text in _column(table, table.numeric[0])]
    return list(table.numeric) if 2 * len(set(first)) <= len(first) else []


def _of_columns(table: TextTable, columns: list[int]) -> DoseImage:
    path, (x, y, *doses) = table.path, columns
    if len(doses) != 1:
        raise InputError(f"{path}: has {len(doses)} columns that may be the dose. Keep one, and head it dose.")
    for depth in set(_along(table, "depth")) - set(doses):
        if np.ptp(numbers_in(path, _column(table, depth))):
            raise InputError(f"{path}: its points lie at several depths. Keep the rows of one plane.")
    x_mm, y_mm = (_mm_per_unit(table, table.names[one], table.names[other]) for one, other in ((x, y), (y, x)))
    across, along = (numbers_in(path, _column(table, column)) for column in (x, y))
    values = numbers_in(path, _column(table, doses[0]), may_be_missing=True)
    unit, is_effective = _dose_unit(table, table.names[doses[0]])
    dose = plane_of_points(path, (x_mm or 1) * across, (y_mm or 1) * along, values, unit)
    if not any(table.names):
        dose = with_notes(dose, "it has no header, so its columns were read as x, y and dose.")
    return _finished(dose, x_mm is not None, is_effective)


def _first_row(table: TextTable) -> tuple[int, Sequence[str], int]:
    """The line and the cells of a matrix's first row, and how many of the table's rows it takes: 0 or 1."""
    first = table.rows[0]
    if sum(map(is_number, table.names[1:])) >= 2:
        return first.line - 1, table.names, 0
    return first.line, first.cells, 1


def _of_matrix(table: TextTable) -> DoseImage:
    path, (line, (corner, *heads), taken) = table.path, _first_row(table)
    while heads and not heads[-1]:
        heads.pop()
    rows = [(row.line, [row.cell(column) for column in range(1 + len(heads))]) for row in table.rows[taken:]]
    is_headed = not taken or sum(role_of(name) is not ColumnRole.UNKNOWN for name in table.names[1:]) == 0
    if min(len(heads), len(rows)) < 2 or not is_headed:
        raise InputError(f"{path}: this table is no plane. {_LAYOUTS}")
    for row in table.rows[taken:]:
        if any(map(is_number, row.cells[1 + len(heads) :])):
            raise table.fault(row, "this row has more values than the first row has positions. Correct either.")
    x, (y, values) = numbers_in(path, [(line, cell) for cell in heads]), matrix_in(path, rows, len(heads))
    # With a number in its corner, the first row may be data like the others. Only even steps show that it is not.
    is_first_row_clear = not is_number(corner) or (len(x) > 3 and np.allclose(np.diff(x), x[1] - x[0], rtol=0.02))
    if not (is_first_row_clear and _is_monotonic(x) and _is_monotonic(y)):
        raise InputError(f"{path}: the first row and the first column are not positions in order. {_LAYOUTS}")
    if re.search(r"(?<![a-z])(z|depth)(?![a-z])", corner, re.IGNORECASE):
        raise InputError(f"{path}: this matrix runs along the beam, and not across it. {_LAYOUTS}")
    scale, (unit, is_effective) = _mm_per_unit(table, corner), _dose_unit(table, corner)
    dose = plane_of_matrix(path, (scale or 1) * x, (scale or 1) * y, values, unit)
    if re.match(r"\W*x\b[^y]*\\\s*y", corner, re.IGNORECASE):
        dose = with_notes(dose, f"its first cell is {corner}, but x was read along the first row. Check the axes.")
    return _finished(dose, scale is not None, is_effective)


def _is_monotonic(positions: Floats) -> bool:
    return bool((np.diff(positions) > 0).all() or (np.diff(positions) < 0).all())


def _mm_per_unit(table: TextTable, *headings: str) -> float | None:
    """By the first of the headings that names a unit, or else by a title."""
    stated = {unit for title in table.titles for unit in units_stated(re.sub(r"(?i)positions?", "depths", title))}
    units = next(filter(None, (*map(units_in, headings), stated)), set[str]())
    if len(units) > 1:
        raise InputError(f"{table.path}: names the units {' and '.join(sorted(units))} for its positions. Keep one.")
    return MM_PER_CM / UNITS_PER_CM[units.pop()] if units else None


def _dose_unit(table: TextTable, heading: str) -> tuple[str, bool]:
    """The unit that a heading or a title states, and whether it is weighted by an RBE."""
    statements = (found[0] for title in table.titles if (found := _DOSE_UNIT_STATEMENT.search(title)))
    found = next(filter(None, map(_DOSE_UNIT.search, (heading, *statements))), None)
    return (found[1] or found[0], bool(found[2])) if found else ("", False)


def _finished(dose: DoseImage, names_unit: bool, is_effective: bool) -> DoseImage:
    if not names_unit:
        size = " × ".join(f"{np.ptp(along):g}" for along in dose.positions[:2])
        dose = with_notes(
            dose, f"it names no unit of length, and was read as {size} mm. If it is in cm, add the line '# Unit: cm'."
        )
    return replace(dose, kind="effective") if is_effective else dose
