"""The scans in a plain table, placed by its columns of x, y and depth. Lengths are in cm."""

import math
import re
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..model import MM_PER_CM, Scan
from .depth_axis import is_profile_like, is_two_sided
from .scan_blocks import JITTER_CM, ScanBlock, check_scan_count, line_error, scan_along, scan_through, with_depth
from .tables.curves import TableCurve
from .tables.delimited import TextTable, excerpt
from .tables.doubts import doubts_about
from .tables.headings import UNITS_PER_CM, ColumnRole, Direction, direction_in, role_of, units_in
from .tables.labels import RowLabels, labels_of
from .tables.numerals import rough_values
from .tables.row_order import Rows, separate_curves

_AXES: tuple[Direction, ...] = ("x", "y", "depth")
_COUNTS = re.compile(r"(?<![a-z])(?:bins?|index|idx|channels?|ch|pixels?|voxels?|slices?|layers?|i[xyz])(?![a-z])")
_MOST_UNNAMED = 6


def scans_of_table(table: TextTable, curve: TableCurve) -> list[Scan]:
    """One scan for each curve in the two columns that `curve` was read from."""
    along = direction_in(curve.position_name)
    places, notes = _other_coordinates(table, curve, along)
    labels = labels_of(table, curve)
    groups = list(labels.groups.values()) if labels and labels.are_separate else [np.arange(len(curve.lines))]
    check_scan_count(table.path, len(groups))
    if along and any(map(_moves, places.values())):
        points = np.array([(places | {along: curve.row_positions}).get(axis, 0 * curve.row_values) for axis in _AXES])
        lines = [group[line] for group in groups for line in _straight_lines(points[:, group])]
        check_scan_count(table.path, len(lines))
        parts = [line[part] for line in lines for part in _curves_on(points[:, line], curve.row_values[line])]
        check_scan_count(table.path, len(parts))
        scans = [_through(_block(table, curve, rows), points[:, rows], curve.row_values[rows]) for rows in parts]
        if "depth" not in (along, *places):
            scans = [replace(scan, depth=None) for scan in scans]
    else:
        positions, values = curve.row_positions, curve.row_values
        parts = [group[part] for group in groups for part in separate_curves(positions[group], values[group])]
        check_scan_count(table.path, len(parts))
        scans = [_along_one_column(table, curve, rows, along, places) for rows in parts]
    if len(scans) > 1:
        scans = [replace(scan, remark=one) for scan, one in zip(scans, _remarks(curve, labels, parts), strict=True)]
    elif labels:
        notes.append(labels.note)
    notes += [*curve.remarks, *_doubts_about_columns(table, curve), *doubts_about(table, curve)]
    return [replace(scan, notes=(*notes, *scan.notes)) for scan in scans]


def _remarks(curve: TableCurve, labels: RowLabels | None, parts: list[Rows]) -> list[str]:
    """What tells the scans apart: their lines, and their labels if they have any."""
    groups = labels.groups if labels and labels.are_separate else {}
    named = {row: f"{excerpt(label)}, " for label, rows in groups.items() for row in rows.tolist()}
    return [f"{named.get(rows[0], '')}lines {curve.lines[rows.min()]} to {curve.lines[rows.max()]}" for rows in parts]


def _block(table: TextTable, curve: TableCurve, rows: Rows) -> ScanBlock:
    lines = [curve.lines[row] for row in rows]
    return ScanBlock(table.path, lines[0], lines=lines)


def _along_one_column(
    table: TextTable, curve: TableCurve, rows: Rows, along: Direction | None, places: dict[Direction, Floats]
) -> Scan:
    scan = scan_along(_block(table, curve, rows), curve.row_positions[rows], curve.row_values[rows], None)
    fixed = {axis: float(np.median(place[rows])) for axis, place in places.items() if not _moves(place[rows])}
    for axis in sorted(places.keys() - fixed.keys()):
        scan = scan.noted(f"Its {axis} changes by {MM_PER_CM * np.ptp(places[axis][rows]):.4g} mm, and was not used.")
    scan = replace(scan, offset=(fixed.get("x", 0.0), fixed.get("y", 0.0)))
    scan = replace(scan, along=None if along == "depth" and is_profile_like(scan) else along)
    return with_depth(scan, fixed["depth"]) if "depth" in fixed else scan


def _through(block: ScanBlock, points: Floats, values: Floats) -> Scan:
    try:
        return scan_through(block, points, values)
    except InputError:
        spans = ", ".join(f"{axis} by {MM_PER_CM * np.ptp(at):.4g} mm" for axis, at in zip(_AXES, points, strict=True))
        raise block.error(
            f"the points do not lie on one line along or across the beam: they change in {spans}. Keep the rows of "
            "one line, or open a whole plane as the reference dose."
        ) from None


def _moves(place: Floats) -> bool:
    return bool(np.abs(place - np.median(place)).max() > JITTER_CM + 1e-9)


def _curves_on(points: Floats, values: Floats) -> list[Rows]:
    return separate_curves(points[np.ptp(points, axis=1).argmax()], values)


def _straight_lines(points: Floats) -> list[Rows]:
    """The rows of each straight line that the points follow; all rows as one if they follow no such lines."""
    places: list[list[float]] = points.T.tolist()
    starts, farthest, length = [0], places[0], 0.0
    for row, place in enumerate(places):
        start = places[starts[-1]]
        distance = math.dist(start, place)
        if length > 2 * JITTER_CM:
            ahead = sum((p - s) * (f - s) for p, s, f in zip(place, start, farthest, strict=True)) / length
            # Jitter tilts the line, and so the allowance grows beyond the part of it that is known.
            if distance**2 - ahead**2 > (2 * JITTER_CM * max(1.0, 2 * abs(ahead) / length - 1)) ** 2:
                starts.append(row)
                distance = length = 0.0
        if distance >= length:
            farthest, length = place, distance
    rows = np.arange(len(places))
    return np.split(rows, starts[1:]) if np.diff([*starts, len(places)]).min() >= 3 else [rows]


def _numbers(table: TextTable, curve: TableCurve, column: int) -> Floats:
    """A column's numbers in the curve's rows, with NaN for any other cell."""
    lines = set(curve.lines)
    return rough_values([row.cell(column) for row in table.rows if row.line in lines])


def _other_coordinates(
    table: TextTable, curve: TableCurve, along: Direction | None
) -> tuple[dict[Direction, Floats], list[str]]:
    """Scanners export x, y and depth side by side. Of several columns for one of them, the nearest counts."""
    own, value = (column - 1 for column in curve.columns)
    positions = [column for column in table.numeric if role_of(table.names[column]) is ColumnRole.POSITION]
    values = {column for column in table.numeric if role_of(table.names[column]) is ColumnRole.VALUE} | {value}
    nearest: dict[Direction, int] = {}
    for column in sorted(set(positions) - {own, value}, key=lambda column: abs(column - own)):
        if (axis := direction_in(table.names[column])) and axis != along:
            nearest.setdefault(axis, column)
    places, notes = {}, []
    for axis, column in nearest.items():
        units, numbers = units_in(table.names[column]) or {curve.unit}, _numbers(table, curve, column)
        is_known = np.abs(numbers) < 1e9
        place = numbers / UNITS_PER_CM[min(units)]
        is_fixed = is_known.any() and not _moves(place[is_known])
        # In "x, dose, y, dose", the y belongs to another curve.
        is_beside = any(min(own, column) < one < max(own, column) for one in values) and len(table.numeric) > 3
        if is_beside and not is_fixed and (len(values) > 1 or column + 1 in set(table.numeric) - set(positions)):
            continue
        if len(units) == 1 and (is_fixed or is_known.all()):
            places[axis] = np.where(is_known, place, np.median(place[is_known]))
        elif len(units) == 1 and along and is_known.any():
            problem = f"column {column + 1} lacks its {axis}, which changes along the scan. Correct or delete the row."
            raise line_error(table.path, curve.lines[is_known.argmin()], problem)
        else:
            notes.append(f"Column {column + 1} lacks a number or a clear unit, so its {axis} was not used.")
    return places, notes


def _doubts_about_columns(table: TextTable, curve: TableCurve) -> list[str]:
    """Signs that the positions are not lengths along the scan."""
    written = curve.row_positions * UNITS_PER_CM[curve.unit]
    others = [c for c in table.numeric if not table.names[c] and c + 1 not in curve.columns][:_MOST_UNNAMED]
    unnamed = {column: _numbers(table, curve, column) for column in others}
    is_whole = bool(np.allclose(written, written.round(), rtol=0, atol=1e-6))
    is_index = sum(not numbers.any() for numbers in unnamed.values()) == 2 and np.allclose(np.diff(written), 1)
    if is_whole and not units_in(curve.position_name) and (_COUNTS.search(curve.position_name.lower()) or is_index):
        heading = f" {excerpt(curve.position_name)}" if curve.position_name else ""
        return [
            f"Column {curve.columns[0]}{heading} looks like the numbers of bins, but was read as lengths in "
            f"{curve.unit}. Unless a bin is 1 {curve.unit} wide, give the positions of the bins' centres."
        ]
    for column, numbers in unnamed.items() if is_two_sided(written) else ():
        slope = (numbers[written.argmax()] - numbers[written.argmin()]) / np.ptp(written)
        if 0.2 <= abs(slope) <= 5 and np.ptp(numbers - slope * written) < 0.02 * np.ptp(numbers):
            return [
                f"Column {column + 1} changes in step with the position, and was not used. If the scan is a "
                "diagonal, head the columns x, y, depth and dose."
            ]
    return []
