"""What a table's words and empty rows say against reading two of its columns as dose and length."""

import re

import numpy as np

from .curves import TableCurve
from .delimited import TextTable, excerpt
from .headings import ColumnRole, direction_in, is_interval_end, is_other_quantity, role_of, units_stated, words_in

_TITLES = 100  # the lines above the data that are looked at
_GAP = 1.5  # times the steps beside it
_PLASTIC = re.compile(r"pmma|acrylic|perspex|lucite|plexiglass?|polystyrene|polyethylene|hdpe|rw|graphite")
_SHIFT = re.compile(
    r"(?:offset|build.?up|start ?point|(?:window|wall) (?:wet|thickness))[a-z ()\[\]]{0,30}+[:=,;\t][-+ ,;\t0.]*+[1-9]",
    re.IGNORECASE,
)
_WATER_COLUMN = re.compile(r"peak ?finder|peakscan", re.IGNORECASE)
_PROFILE = re.compile(r"\b(?:cross|in)-?(?:line|plane)\b", re.IGNORECASE)


def doubts_about(table: TextTable, curve: TableCurve) -> list[str]:
    """A sentence on each thing that the table says, and that the curve does not reflect."""
    return [*_about_headings(curve), *_about_titles(table, curve), *_about_rows(table, curve)]


def _about_headings(curve: TableCurve) -> list[str]:
    notes, position = [], f"The heading {excerpt(curve.position_name)}"
    if is_other_quantity(curve.value_name) or role_of(curve.value_name) is ColumnRole.AUXILIARY:
        notes.append(
            f"Column {curve.columns[1]} was read as the dose, but its heading {excerpt(curve.value_name)} suggests "
            "another quantity. Check that it is the right column."
        )
    words = words_in(curve.position_name)
    if any(map(_PLASTIC.fullmatch, words)) and not {"wet", "wepl", "equivalent", "eq"} & set(words):
        notes.append(f"{position} names another material than water, but its lengths were not scaled to water.")
    if is_interval_end(curve.position_name):
        notes.append(f"{position} names the edges of bins, but each value was put there. Give the bins' centres.")
    return notes


def _about_titles(table: TextTable, curve: TableCurve) -> list[str]:
    notes, titles = [], table.titles[-_TITLES:]
    stated = {unit for title in titles if curve.position_name not in title for unit in units_stated(title)}
    if stated and curve.unit not in stated:
        notes.append(f"The text above the table names {min(stated)}, but the positions were read in {curve.unit}.")
    if shift := next(filter(_SHIFT.search, titles), None):
        notes.append(f"Its line {excerpt(shift)} was not applied. Check whether the positions include it.")
    elif any(map(_WATER_COLUMN.search, titles)):
        notes.append(
            "It names PTW's Peakfinder, and was read as a plain table. Check that its depths include the windows and "
            "the reference chamber, and that its values are the ratio of the two chambers."
        )
    named = {direction_in(word): word for title in titles for word in _PROFILE.findall(title)}
    along = direction_in(curve.position_name)
    if len(named) == 1 and along in ("x", "y") and along not in named:
        notes.append(f"The text above the table says {named.popitem()[1]}, but the heading says {along}, which counts.")
    return notes


def _about_rows(table: TextTable, curve: TableCurve) -> list[str]:
    notes, lines = [], np.array(curve.lines)
    cells = {row.line: cell for row in table.rows if (cell := row.cell(curve.columns[1] - 1))}
    is_percent = {cell.endswith("%"): line for line, cell in reversed(cells.items()) if cell.strip("0.,% ")}
    if len(is_percent) == 2:
        notes.append(
            f"Line {is_percent[True]} has a percent sign and line {is_percent[False]} has none. The sign was dropped; "
            "check that all values are on one scale."
        )
    steps = np.abs(np.diff(curve.row_positions))
    empty = np.diff(lines - np.searchsorted([row.line for row in table.later_comments], lines)) - 1
    beside = np.maximum(np.append(steps[1:], np.inf), np.insert(steps[:-1], 0, np.inf))
    senses = np.sign(np.diff(curve.row_positions))
    is_gap = (empty > np.median(empty)) & (steps > _GAP * beside) & (senses == np.roll(senses, 1))
    if is_gap.any():
        row = int(is_gap.argmax())
        notes.append(
            f"The rows between lines {lines[row]} and {lines[row + 1]} are empty, and leave a gap in the positions. In "
            "a workbook, they may hold errors or formulas without a saved value."
        )
    return notes
