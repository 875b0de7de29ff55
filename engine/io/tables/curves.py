"""A user's two-column file as a curve: a depth dose, a lateral profile or a calibration table."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import permutations
from pathlib import Path
from typing import Literal

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from .columns import candidate_columns, columns_by_name, columns_by_shape
from .delimited import TableRow, TextTable, excerpt
from .headings import UNITS_PER_CM, units_in, units_stated
from .numerals import Numeral, column_values, is_usable, parse_numeral, rough_value, stands_for_number
from .row_order import in_order

LengthUnit = Literal["cm", "mm"]
Columns = tuple[int, int]
OpenSetting = Literal["unit", "columns", "scan", "along"]

PEAK_TOLERANCE = 0.25
_UNITS: tuple[LengthUnit, ...] = ("cm", "mm")
_MOST_COLUMNS_LISTED = 12


@dataclass(frozen=True)
class SettingNames:
    """What messages call the settings that settle an ambiguous file: scene keys, or a command's options."""

    unit: str = "beam.depth_dose_unit"
    columns: str = "beam.depth_dose_columns"
    scan: str = "beam.depth_dose_scan"


DEPTH_DOSE_KEYS = SettingNames()


@dataclass(frozen=True)
class ReadingChoice:
    """One answer to an ambiguity: the value of the setting that settles it, and words for it in a dialog."""

    value: str | int | Columns
    label: str


class AmbiguousTable(InputError):
    """The file can be read in several ways. `what` is the setting that picks one.

    A dialog shows `cause` above the choices; the remedy is for those who cannot be asked.
    """

    def __init__(self, cause: str, remedy: str, what: OpenSetting, choices: Sequence[ReadingChoice]) -> None:
        super().__init__(cause, remedy, what, tuple(choices))  # All in args, so that it can be pickled.
        self.cause, self.remedy, self.what, self.choices = cause, remedy, what, tuple(choices)

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}"


@dataclass(frozen=True, eq=False)
class TableCurve:
    """Two columns of a table, as values against ascending positions."""

    path: Path
    row_positions: Floats
    """In the order of the rows; in cm when they come from curve_in."""
    row_values: Floats
    lines: tuple[int, ...]
    position_name: str
    value_name: str
    """The headings as the file gives them, or empty."""
    columns: Columns
    """The (position, value) columns that were read, counted from 1."""
    remarks: tuple[str, ...]
    """Sentences on how the columns and the unit were inferred."""
    unit: str = ""
    """The unit of the file's positions, where they are lengths."""

    @property
    def position(self) -> Floats:
        """Strictly ascending."""
        return self._ordered[0]

    @property
    def value(self) -> Floats:
        """The mean of the rows at each position."""
        return self._ordered[1]

    @property
    def notes(self) -> tuple[str, ...]:
        """What was inferred or merged, to be shown to the user."""
        return notes_on(self.path, (*self.remarks, *self._ordered[2]))

    @cached_property
    def _ordered(self) -> tuple[Floats, Floats, list[str]]:
        position, value, notes = in_order(self.row_positions, self.row_values, self.lines)
        position.setflags(write=False)
        value.setflags(write=False)
        return position, value, notes


def notes_on(path: Path, sentences: Iterable[str]) -> tuple[str, ...]:
    """Each sentence behind the name of the file that it is about."""
    return tuple(f"{path}: {sentence[0].lower()}{sentence[1:]}" for sentence in sentences)


def curve_in(
    table: TextTable, unit: LengthUnit | None, columns: Columns | None, expected_peak: float | None, keys: SettingNames
) -> TableCurve:
    """Values against a length, which is converted to cm.

    `columns` are (position, value), counted from 1. `expected_peak` (cm) settles the unit of a file that names
    none, if the maximum lies within PEAK_TOLERANCE of it in cm or in mm.
    """
    path, curve = table.path, pairs_in(table, columns, keys)
    named = units_in(curve.position_name) or {unit for title in table.titles for unit in units_stated(title)}
    if unit and named and unit not in named:
        raise InputError(
            f'{path}: the file gives its positions in {" or ".join(sorted(named))}, but {keys.unit} is "{unit}". '
            f"Remove {keys.unit}, or correct the file's header."
        )
    if unit or len(named) == 1:
        return _in_cm(curve, unit or named.pop())
    matched = _unit_from_peak(curve, expected_peak)
    if matched is None:
        raise _ambiguous_unit(path, curve, named, keys)
    remark = f"Read in {matched}, which puts the maximum near the expected {expected_peak:g} cm."
    return _in_cm(replace(curve, remarks=(*curve.remarks, remark)), matched)


def pairs_in(table: TextTable, columns: Columns | None = None, keys: SettingNames = DEPTH_DOSE_KEYS) -> TableCurve:
    """Values against a position that need be no length, such as HU. No unit is asked or applied."""
    pair, notes = (_given_columns(table, columns, keys), []) if columns else _found_columns(table, keys)
    positions, values = column_pair(table, pair)
    if np.ptp(positions) <= 1e-13 * np.abs(positions).max():
        raise InputError(
            f"{table.path}: column {pair[0] + 1} holds only one position, and a curve needs at least two. "
            f"Add rows, or choose other columns with {keys.columns}."
        )
    lines, names = tuple(row.line for row in _rows_of(table, pair)), table.names
    return TableCurve(
        table.path, positions, values, lines, names[pair[0]], names[pair[1]], _from_one(pair), tuple(notes)
    )


def _from_one(pair: Columns) -> Columns:
    return pair[0] + 1, pair[1] + 1


def _given_columns(table: TextTable, columns: Columns, keys: SettingNames) -> Columns:
    if columns[0] == columns[1] or not all(1 <= column <= len(table.names) for column in columns):
        raise InputError(
            f"{table.path}: {keys.columns} is {list(columns)}, but must be two different columns, counted from 1. "
            f"Choose from {_listed(table, table.numeric)}."
        )
    return columns[0] - 1, columns[1] - 1


def _found_columns(table: TextTable, keys: SettingNames) -> tuple[Columns, list[str]]:
    """The (position, value) columns, with a note where the header did not name them."""
    if named := columns_by_name(table):
        if columns_by_shape(table, named) == named[::-1]:
            raise _ambiguous_columns(table, "the numbers suggest that the two headings are the wrong way round", keys)
        return named, []
    candidates = candidate_columns(table)
    if len(candidates) > 2:
        raise _ambiguous_columns(table, "several columns could be the position or the value", keys)
    pair = candidates[0], candidates[1]
    shaped = columns_by_shape(table, pair)
    if shaped is None:
        column_pair(table, pair)  # A damaged row is the better thing to report, and no choice would mend it.
        raise _ambiguous_columns(table, "neither a header nor the order of the rows shows the position", keys)
    note = f"Column {shaped[0] + 1} was read as the position, because its numbers are in order."
    return shaped, [] if shaped == (0, 1) else [note]


def _ambiguous_columns(table: TextTable, cause: str, keys: SettingNames) -> AmbiguousTable:
    pairs = list(permutations(candidate_columns(table)[:_MOST_COLUMNS_LISTED], 2))
    choices = [
        ReadingChoice(_from_one((a, b)), f"Position in column {_label(table, a)}, value in column {_label(table, b)}")
        for a, b in pairs
    ]
    return AmbiguousTable(
        f"{table.path}: {cause}. The columns of numbers are {_listed(table, table.numeric)}.",
        f"Set {keys.columns} to those of the position and the value, such as {list(_from_one(pairs[0]))}.",
        "columns",
        choices,
    )


def _label(table: TextTable, column: int) -> str:
    return f"{column + 1} {excerpt(table.names[column])}" if table.names[column] else str(column + 1)


def _listed(table: TextTable, columns: Sequence[int]) -> str:
    labels = ", ".join(_label(table, column) for column in columns[:_MOST_COLUMNS_LISTED])
    return labels if len(columns) <= _MOST_COLUMNS_LISTED else f"{labels} and more"


def column_pair(table: TextTable, pair: Columns) -> tuple[Floats, Floats]:
    """The numbers in two columns, counted from 0. Raises InputError with the line of a cell that is none."""
    table = replace(table, rows=_rows_of(table, pair))
    known: dict[str, Numeral] = {}  # Tables repeat their cells, and so each is parsed once.
    for row in table.rows:
        for column in pair:
            if (cell := row.cell(column)) not in known:
                known[cell] = _numeral(table, row, column)
    first, second = ([known[row.cell(column)] for row in table.rows] for column in pair)
    return _unambiguous(table, pair[0], column_values(first, second)), _unambiguous(
        table, pair[1], column_values(second, first)
    )


def _rows_of(table: TextTable, pair: Columns) -> tuple[TableRow, ...]:
    """Of several curves side by side, some may end before the others."""
    return tuple(row for row in table.rows if row.cell(pair[0]) or row.cell(pair[1])) or table.rows


def _numeral(table: TextTable, row: TableRow, column: int) -> Numeral:
    cell = row.cell(column)
    numeral = parse_numeral(cell)
    if numeral and is_usable(rough_value(numeral)):
        return numeral
    found = f"holds {excerpt(cell)}, which is not a finite number" if cell else "is empty"
    if row is not table.rows[-1] and not any(map(stands_for_number, row.cells)):
        found += ". If a second curve begins here, give each a file, a sheet or columns of its own"
    raise table.fault(row, f"column {column + 1} {found}. Correct the row, or start the line with # to leave it out.")


def _unambiguous(table: TextTable, column: int, values: list[float | None]) -> Floats:
    if None in values:
        row = table.rows[values.index(None)]
        raise table.fault(
            row,
            f"the mark in {excerpt(row.cell(column))} could be a decimal or a thousands mark. "
            "Save the table with one kind of decimal mark and no thousands marks.",
        )
    return np.array(values, dtype=np.float64)


def _in_cm(curve: TableCurve, unit: str) -> TableCurve:
    return replace(curve, row_positions=curve.row_positions / UNITS_PER_CM[unit], unit=unit)


def _peak(curve: TableCurve) -> float:
    return float(curve.row_positions[np.abs(curve.row_values).argmax()])


def _unit_from_peak(curve: TableCurve, expected: float | None) -> LengthUnit | None:
    if expected is None:
        return None
    depth = abs(_peak(curve))
    matches = [u for u in _UNITS if abs(depth / UNITS_PER_CM[u] - expected) <= PEAK_TOLERANCE * expected]
    return matches[0] if len(matches) == 1 else None


def _ambiguous_unit(path: Path, curve: TableCurve, named: set[str], keys: SettingNames) -> AmbiguousTable:
    cause = f"names both {' and '.join(sorted(named))}" if named else "names no unit"
    return AmbiguousTable(
        f"{path}: the file {cause} for the positions in column {curve.columns[0]}, so its maximum at "
        f"{_peak(curve):g} could be in cm or in mm.",
        f'Set {keys.unit} to "cm" or "mm", or name the unit in the column\'s heading, as in depth_mm.',
        "unit",
        [ReadingChoice(unit, f"{unit} ({_extent(_in_cm(curve, unit))})") for unit in _UNITS],
    )


def _extent(curve: TableCurve) -> str:
    return f"from {curve.position[0]:.4g} to {curve.position[-1]:.4g} cm, maximum at {_peak(curve):.4g} cm"
