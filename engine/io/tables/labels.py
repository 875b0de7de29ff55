"""A column that says to which curve each row belongs, such as an energy or a detector's name."""

import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from .curves import TableCurve
from .delimited import TextTable, excerpt
from .headings import ColumnRole, direction_in, role_of, words_in
from .numerals import is_number
from .row_order import FEWEST_IN_CURVE, Rows, are_different_curves

_MOST_COLUMNS = 20
_OF_THE_BEAM = re.compile(r"(?:nominal |beam )?(?:energy|energie|e|ion|particle)(?: mev(?: u)?)?")


@dataclass(frozen=True)
class RowLabels:
    """The rows of a curve, grouped by what one of the table's other columns holds."""

    column: str  # its heading or its number, for messages
    groups: dict[str, Rows]
    are_separate: bool  # Otherwise they may be repeats of one measurement.

    @property
    def note(self) -> str:
        """A sentence for rows that were read as one curve."""
        first, second, *_ = map(excerpt, self.groups)
        return (
            f"Column {self.column} puts the rows in {len(self.groups)} groups, such as {first} and {second}, but they "
            "were read as one curve. If they are several, keep the rows of one."
        )


def labels_of(table: TextTable, curve: TableCurve) -> RowLabels | None:
    """The column that best shows the rows to be of several curves; None if none does."""
    lines = set(curve.lines)
    rows = [row for row in table.rows if row.line in lines]
    doubtful = None
    for column, name in enumerate(table.names[:_MOST_COLUMNS]):
        if column + 1 in curve.columns or (column in table.numeric and role_of(name) is not ColumnRole.UNKNOWN):
            continue
        if not (groups := _groups([row.cell(column) for row in rows])):
            continue
        parts, called = list(groups.values()), excerpt(name) if name else str(column + 1)
        is_text = not all(map(is_number, groups))
        # A reading that flickers between a few numbers, such as a temperature, labels nothing.
        is_label = is_text or all(np.ptp(part) < len(part) for part in parts)
        is_of_beam = _OF_THE_BEAM.fullmatch(" ".join(words_in(name))) and all(_has_peak(curve, one) for one in parts)
        if (
            is_of_beam
            or all(map(direction_in, groups))
            or (is_label and are_different_curves(curve.row_positions, curve.row_values, parts))
        ):
            return RowLabels(called, groups, are_separate=True)
        if is_label and _overlap(curve.row_positions, parts):
            doubtful = doubtful or RowLabels(called, groups, are_separate=False)
    return doubtful


def _groups(cells: list[str]) -> dict[str, Rows]:
    """The rows of each label, if there are several and each has enough for a curve."""
    if "" in cells or not 1 < len(set(cells)) <= len(cells) // FEWEST_IN_CURVE:
        return {}
    groups = defaultdict(list)
    for row, cell in enumerate(cells):
        groups[cell].append(row)
    is_enough = min(map(len, groups.values())) >= FEWEST_IN_CURVE
    return {label: np.array(rows) for label, rows in groups.items()} if is_enough else {}


def _has_peak(curve: TableCurve, rows: Rows) -> bool:
    """The rows of one beam rise and fall, and those at which the ions have one residual energy do not."""
    sizes = np.abs(curve.row_values[rows])
    return bool(max(sizes[0], sizes[-1]) < 0.9 * sizes.max())


def _overlap(positions: Floats, parts: list[Rows]) -> bool:
    """Whether two parts share more than half of the longest one's span."""
    starts, ends = np.array(sorted((positions[part].min(), positions[part].max()) for part in parts)).T
    return bool((np.minimum(ends[:-1], ends[1:]) - starts[1:]).max() > (ends - starts).max() / 2)
