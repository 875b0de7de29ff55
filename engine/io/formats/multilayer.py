"""The CSV of IBA's Giraffe and Zebra multi-layer chambers: a row of depths, and a row of readings for each curve."""

import csv
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from typing_extensions import override

from ...arrays import Floats
from ...model import Scan
from ..detector_plane import Cell, numbers_in
from ..registry import ScanFormat, register
from ..scan_blocks import ScanBlock, filled_lines, limited, line_error, scan_along, truncation_error
from ..tables.delimited import excerpt
from ..tables.headings import UNITS_PER_CM, units_in

_LABEL = re.compile(r'[ \t"]*+([a-z][a-z ()-]{0,40}):(.*)', re.IGNORECASE)
_MOST_CHANNELS = 2000
# Each setting, the value that makes it a doubt, and what follows from that.
_DOUBTS = {
    "uniformity calibration applied": (r"no|false", "the channels differ in their sensitivity"),
    "background compensation applied": (r"no|false", "the readings include the channels' dark current"),
    "build-up thickness": (r"[0.,]*+[1-9].*", "check whether the depths include it, for nothing was added"),
    "channel numbers (disabled)": (r"\d.*", "check the curve at those channels"),
}


@register
class MultiLayerChamber(ScanFormat):
    """The calibrated curves. The raw samples below them are passed over."""

    name = "IBA Giraffe or Zebra"
    endings = (".csv",)
    signature = re.compile(r'^[ \t"]*+Curve (?:depth|gains) ?:', re.IGNORECASE | re.MULTILINE)

    @override
    def parse_scans(self, text: str, path: Path) -> list[Scan]:
        return [_scan(*curve) for curve in limited(path, _curves(text, path))]


def _curves(text: str, path: Path) -> Iterator[tuple[ScanBlock, Cell, Cell]]:
    """The settings, the row of depths and the row of readings of each curve."""
    block, label, found, announced = ScanBlock(path, 1), "", 0, 0.0
    depths: Cell | None = None
    for number, line in filled_lines(text):
        if setting := _LABEL.match(line):
            label, value = setting[1].strip().lower(), setting[2].strip('",;| \t')
            if label in ("measurement", "curve depth"):
                depths = None
            if label in ("measurement", "curves", "curve depth", *_DOUBTS):
                block = ScanBlock(path, number, block.tags | {label: (number, value)})
                announced += (block.number(label) or 0) if label == "curves" else 0
        elif label == "curve depth":
            if depths:
                raise line_error(path, number, "Curve gains is missing before this line. Export the file again.")
            depths = number, line
        elif label == "curve gains" and re.match(r"\W*+(?:\d|nan)", line, re.IGNORECASE):
            if not depths:
                raise line_error(path, number, "these readings have no Curve depth before them. Export them again.")
            found += 1
            yield block, depths, (number, line)
    if found < max(announced, 1):
        raise truncation_error(path, text, f"the Curve gains of curve {found + 1}")


def _scan(settings: ScanBlock, depths: Cell, readings: Cell) -> Scan:
    if len(units := units_in(settings.text("curve depth"))) != 1:
        raise settings.error("Curve depth must name its unit, as in [mm]. Export the file again.")
    depth, value = _numbers(settings, depths), _numbers(settings, readings)
    if depth.size != value.size:
        raise settings.error(f"{value.size} readings do not fit {depth.size} depths. Export them again.", readings[0])
    block = ScanBlock(settings.path, readings[0], lines=[readings[0]] * value.size)
    name = settings.text("measurement")[:20]
    scan = scan_along(block, depth / UNITS_PER_CM[units.pop()], value, "depth")
    for tag, (doubtful, consequence) in _DOUBTS.items():
        if re.fullmatch(doubtful, settings.text(tag), re.IGNORECASE):
            scan = scan.noted(f"Its setting {tag!r} is {excerpt(settings.text(tag))}, so {consequence}.")
    return replace(scan, remark=f"{name and f'measurement {name}, '}line {readings[0]}")


def _numbers(block: ScanBlock, row: Cell) -> Floats:
    line, text = row[0], row[1].strip(",;| \t")
    separator = next((mark for mark in ";\t|" if mark in text), "," if "." in text or " " not in text else " ")
    if separator == "," and "," not in text:
        separator = " "
    if text.count(separator) >= _MOST_CHANNELS * (10 if separator == " " else 1) or len(text) > csv.field_size_limit():
        raise block.error(f"this row is past the limit of {_MOST_CHANNELS:,} channels. Export the file again.", line)
    if separator == " ":
        cells = text.replace('"', "").split()
    else:  # Quotes matter only round decimal commas; a spreadsheet may also have put them round the whole row.
        cells = next(csv.reader([text])) if separator == "," else text.replace('"', "").split(separator)
    return numbers_in(block.path, [(line, cell.strip()) for cell in cells])
