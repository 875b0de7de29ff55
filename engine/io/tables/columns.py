"""Deciding which columns of a table are the position and the value. Columns count from 0."""

import numpy as np

from ...arrays import Floats
from .delimited import TextTable
from .headings import UNITS_PER_CM, ColumnRole, direction_in, is_other_quantity, role_of, units_in, words_in
from .numerals import rough_values

# In units of a column's own span; see _variation.
_MOST_DISORDER = 1.5
_CLEAR_MARGIN = 0.1

_LEVEL = 0.2  # of its maximum, by which a monitor's reading may drift


def candidate_columns(table: TextTable) -> list[int]:
    """The columns of numbers, without counters, uncertainties and constants where two others remain."""
    useful = [column for column in table.numeric if not _is_incidental(table, column)]
    return useful if len(useful) >= 2 else list(table.numeric)


def columns_by_name(table: TextTable) -> tuple[int, int] | None:
    """The columns (position, value), if the headings leave only one choice; otherwise None."""
    candidates = candidate_columns(table)
    positions = _named(table, candidates, ColumnRole.POSITION)
    positions = [column for column in positions if units_in(table.names[column])] or positions
    values = _named(table, candidates, ColumnRole.VALUE)
    if not positions and not values:
        return None
    if len(values) == 1 and len(set(candidates) - {*positions, *values}) > 0 and _is_monitor(table, values[0]):
        return None
    positions = positions or [column for column in candidates if column not in values]
    values = values or [column for column in candidates if column not in positions]
    if len(values) == 1 < len(positions) == len({direction_in(table.names[one]) for one in positions} - {None}):
        # They are coordinates of the same points, and the scan runs mainly along one of them.
        positions = [max(positions, key=lambda column: _span(table, column))]
    return (positions[0], values[0]) if len(positions) == len(values) == 1 else None


def columns_by_shape(table: TextTable, pair: tuple[int, int]) -> tuple[int, int] | None:
    """The pair as (position, value), if one column is in order and the other is the smoother function of it."""
    first, second = _rough_columns(table, pair)
    if _is_curve(first, second):
        return pair
    return (pair[1], pair[0]) if _is_curve(second, first) else None


def _named(table: TextTable, candidates: list[int], role: ColumnRole) -> list[int]:
    """The columns with that role. One without numbers is kept to be reported, lest another take its place."""
    named = [column for column, name in enumerate(table.names) if role_of(name) is role]
    return [column for column in named if column in candidates] or [c for c in named if c not in table.numeric]


def _is_monitor(table: TextTable, column: int) -> bool:
    """Whether a column whose heading has a word such as "signal" holds the steady output of the beam."""
    if not (is_other_quantity(table.names[column]) or {"rate", "ref"} & set(words_in(table.names[column]))):
        return False
    numbers = _rough_columns(table, (column, column))[0]
    return bool(numbers.size and np.ptp(numbers) < _LEVEL * np.abs(numbers).max())


def _span(table: TextTable, column: int) -> float:
    numbers = _rough_columns(table, (column, column))[0]
    per_cm = UNITS_PER_CM[min(units_in(table.names[column]), default="cm")]
    return float(np.ptp(numbers)) / per_cm if numbers.size else 0.0


def _is_incidental(table: TextTable, column: int) -> bool:
    role = role_of(table.names[column])
    if role is ColumnRole.VALUE:
        return False
    return role is ColumnRole.AUXILIARY or all(row.cell(column) == table.rows[0].cell(column) for row in table.rows)


def _rough_columns(table: TextTable, pair: tuple[int, int]) -> tuple[Floats, Floats]:
    first, second = (rough_values([row.cell(column) for row in table.rows]) for column in pair)
    is_point = ~np.isnan(first + second)
    return first[is_point], second[is_point]


def _is_curve(position: Floats, value: Floats) -> bool:
    if position.size < 2 or np.ptp(position) == 0 or np.ptp(value) == 0:
        return False
    in_order = _variation(position) < min(_MOST_DISORDER, _variation(value) - _CLEAR_MARGIN)
    # This second test keeps a table that was sorted by its values from being read backwards.
    return in_order and _roughness(position, value) < _roughness(value, position)


def _roughness(position: Floats, value: Floats) -> float:
    return _variation(value[np.argsort(position, kind="stable")])


def _variation(column: Floats) -> float:
    """The sum of a column's changes, divided by its span: 1 if it is monotonic, about 2 for one peak."""
    return float(np.abs(np.diff(column)).sum() / np.ptp(column))
