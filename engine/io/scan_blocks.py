"""How the readers of scanners' files make a scan from its lines and points. Lengths are in cm."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import TypeVar

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..model import MM_PER_CM, Scan, ScanDirection
from .depth_axis import is_profile_like, with_depths_downwards
from .tables.delimited import excerpt
from .tables.numerals import is_usable, parse_numeral, rough_value
from .tables.row_order import in_order, placeholders

MAX_SCANS = 5000
JITTER_CM = 0.05  # how far a scanner may stray from its line unremarked
_MOST_STRAY = 0.2  # of the scan's length
_FARTHEST_CM = 1e6
_AXIS_DEGREES = 1.0
_MOST_IN_LINE = 20

_T = TypeVar("_T")


@dataclass
class ScanBlock:
    """A scan's lines in a scanner's file, while they are read."""

    path: Path
    line: int
    tags: dict[str, tuple[int, str]] = field(default_factory=dict)  # with their lines
    rows: list[list[float]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)  # of the rows

    def error(self, message: str, line: int | None = None) -> InputError:
        """The error to raise about a line, by default the scan's first."""
        return line_error(self.path, line or self.line, message)

    def text(self, tag: str) -> str:
        """The value of a tag as text; empty if the tag is absent."""
        return self.tags.get(tag, (0, ""))[1].strip()

    def numbers(self, tag: str) -> list[float]:
        """The numbers in a tag, in the file's unit; none if the tag is absent."""
        return self._parsed(*self.tags[tag]) if tag in self.tags else []

    def number(self, tag: str) -> float | None:
        """The one number in a tag, in the file's unit; None if there is none."""
        numbers = self.numbers(tag)
        if len(numbers) > 1:
            raise self.error(f"{tag} must be one number. Correct the line.", self.tags[tag][0])
        return numbers[0] if numbers else None

    def add_row(self, line: int, text: str, widths: Sequence[int]) -> None:
        """Add a line of numbers, whose count must be one of `widths` and the same as in the rows before.

        A row that has lost a number would put the others in the wrong columns.
        """
        row, widths = self._parsed(line, text), [len(self.rows[0])] if self.rows else widths
        if len(row) not in widths:
            expected = " or ".join(map(str, widths))
            raise self.error(f"{excerpt(text)} must be {expected} numbers. Correct or delete the row.", line)
        self.rows.append(row)
        self.lines.append(line)

    def columns(self) -> Floats:
        """The scan's numbers as [column, point], in the file's units."""
        if len(self.rows) < 2:
            raise self.error("this scan has fewer than two points. Export the file again without it.")
        return np.array(self.rows).T

    def _parsed(self, line: int, text: str) -> list[float]:
        numbers = []
        for cell in islice(filter(None, re.split(r",?[\s;]+", text.replace('"', " "))), _MOST_IN_LINE):
            numeral = parse_numeral(cell)
            if numeral is None or not is_usable(number := rough_value(numeral)):
                raise self.error(f"{excerpt(cell)} is not a finite number. Correct or delete the line.", line)
            numbers.append(number)
        return numbers


def line_error(path: Path, line: int, message: str) -> InputError:
    """The error to raise about one line of a file, counted from 1."""
    return InputError(f"{path}, line {line}: {message}")


def truncation_error(path: Path, text: str, missing: str) -> InputError:
    """The error to raise for a file that ends before the part called `missing`."""
    last = text.rstrip().count("\n") + 1
    return line_error(path, last, f"the file ends before {missing}, so it is cut short. Copy or export it again.")


def check_all_found(path: Path, text: str, found: int, announced: float, tag: str) -> None:
    """Raise InputError if a file ends before it has as many scans as this tag announces."""
    if found < announced:
        raise truncation_error(path, text, f"scan {found + 1} of the {announced:g} that {tag} announces")


def content_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines with their numbers from 1, without comments, or the quotes and empty cells that a spreadsheet adds."""
    for number, line in enumerate(text.split("\n"), 1):
        if content := line.partition("#")[0].strip().strip('\ufeff\u200b",; \t'):
            yield number, content


def filled_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that hold more than empty cells, with their numbers from 1."""
    for number, line in enumerate(text.replace("\u200b", "").replace("\ufeff", "").split("\n"), 1):
        if line.strip('",;| \t\xa0'):
            yield number, line


def limited(path: Path, blocks: Iterable[_T]) -> list[_T]:
    """A file's blocks. The reading stops with InputError as soon as they are too many."""
    found = list(islice(blocks, MAX_SCANS + 1))
    check_scan_count(path, len(found))
    return found


def check_scan_count(path: Path, count: int) -> None:
    """Raise InputError if a file holds too many scans."""
    if count > MAX_SCANS:
        raise InputError(f"{path}: its scans are past the limit of {MAX_SCANS:,}. Export only those that you need.")


def as_sentence(words: str) -> str:
    """The words with a capital at their start."""
    return words[:1].upper() + words[1:]


def with_count_checked(scan: Scan, block: ScanBlock, announced: float | None) -> Scan:
    """The scan, with a note if it has another number of rows than its file announces."""
    if announced and announced != len(block.rows):
        return scan.noted(f"It announces {announced:g} points, but has {len(block.rows)}: check that none were lost.")
    return scan


def with_depth(profile: Scan, depth: float) -> Scan:
    """A profile at the depth that its file gives, which may count upwards."""
    if depth < -JITTER_CM:
        profile = profile.noted(f"Its depth is {depth:.4g} cm, and was taken to lie below the surface.")
    return replace(profile, depth=abs(depth))


def along_at(angle: float) -> ScanDirection:
    """The name of the direction of a profile at this angle, in degrees from x towards y."""
    folded = (angle + 90) % 180 - 90
    if abs(folded) < _AXIS_DEGREES:
        return "x"
    return "y" if abs(folded) > 90 - _AXIS_DEGREES else "diagonal" if folded > 0 else "antidiagonal"


def scan_along(block: ScanBlock, positions: Floats, values: Floats, along: ScanDirection | None) -> Scan:
    """A scan from its positions on a line, in cm, and the direction that the file's tags give it."""
    _check_reach(block, positions)
    position, value, notes = in_order(positions, values, block.lines)
    if position.size < 2 or np.ptp(position) < 1 / _FARTHEST_CM:
        raise block.error("all points of this scan are at one position. Export the file again without it.")
    readings = value[~placeholders(value)]
    if -readings.min() > 2 * readings.max():
        value = 0.0 - value
        notes.append("Its readings are negative, as a chamber's charge may be, and their sign was reversed.")
    scan = Scan(position, value, along, notes=tuple(notes))
    if along == "depth" and is_profile_like(scan):
        note = "It is tagged as a depth dose, but reaches to both sides of 0, and was read as a profile in x."
        return replace(scan, along="x").noted(note)
    return with_depths_downwards(scan) if along == "depth" else scan


def _check_reach(block: ScanBlock, positions: Floats) -> None:
    if not (farthest := float(np.abs(positions).max())) <= _FARTHEST_CM:
        raise block.error(f"this scan reaches to {farthest:.3g} cm. Check its positions and their unit.")


def scan_through(block: ScanBlock, points: Floats, values: Floats) -> Scan:
    """A scan from `points` [(x, y, depth), point] in cm, which themselves show its direction and place."""
    _check_reach(block, points)
    spans, middle = np.ptp(points, axis=1), np.median(points, axis=1)
    if spans.argmax() == 2:
        direction = np.array([0.0, 0.0, 1.0])
        scan = with_depths_downwards(replace(scan_along(block, points[2], values, None), along="depth"))
    else:
        direction = _lateral_direction(points, spans)
        middle = np.append(points[:2].mean(axis=1), middle[2]) if direction[:2].all() else middle
        angle = math.degrees(math.atan2(direction[1], direction[0]))
        scan = scan_along(block, direction @ points, values, along_at(angle))
        scan = with_depth(replace(scan, angle=angle), float(middle[2]))
    origin = middle - direction * (direction @ middle)
    stray = float(np.linalg.norm(points.T - origin - np.outer(direction @ points, direction), axis=1).max())
    if stray > max(_MOST_STRAY * spans.max(), JITTER_CM):
        raise block.error(
            "the points of this scan do not lie on one line along or across the beam. Export each line as a scan."
        )
    if stray > JITTER_CM:
        scan = scan.noted(f"Its points stray up to {MM_PER_CM * stray:.1f} mm from the line that it is compared on.")
    return replace(scan, offset=(round(float(origin[0]), 6) + 0.0, round(float(origin[1]), 6) + 0.0))


def _lateral_direction(points: Floats, spans: Floats) -> Floats:
    spread = np.cov(points[:2])
    # Jitter widens the span across the scan too, but only a slant makes the two coordinates change together.
    slant = min(min(spans[:2]), abs(spread[0, 1]) / (spread.diagonal().max() or 1.0) * max(spans[:2]))
    if slant <= max(2 * JITTER_CM, math.radians(_AXIS_DEGREES) * max(spans[:2])):
        return np.array([1.0, 0.0, 0.0] if spans[0] >= spans[1] else [0.0, 1.0, 0.0])
    rises = spread[0, 1] >= 0
    x, y = spans[:2] / math.hypot(*spans[:2])
    return np.array([x, y if rises else -y, 0.0])
