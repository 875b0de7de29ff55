"""W2CAD files: scans as %tags and <rows>, in mm. A row is <x y depth dose>, or <position dose> as Eclipse exports."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from typing_extensions import override

from ...model import MM_PER_CM, SCAN_KINDS, Scan, ScanDirection
from ..depth_axis import is_two_sided
from ..registry import ScanFormat, register
from ..scan_blocks import (
    ScanBlock,
    check_all_found,
    content_lines,
    limited,
    line_error,
    scan_along,
    scan_through,
    truncation_error,
    with_count_checked,
    with_depth,
)
from ..tables.delimited import excerpt
from ..tables.headings import UNITS_PER_CM, direction_in, units_in

_TAG = re.compile(r"%\s*+(?:([a-z][a-z ]{0,80}?)\s*+:|(\w+))(.*)", re.IGNORECASE)
_AXES: dict[str, ScanDirection] = {"X": "x", "Y": "y", "Z": "depth", "D": "diagonal"}
_DEPTH_TYPES = re.compile(r"OPD|WDD|BLD|.*DEPTH ?DOSE", re.IGNORECASE)


@register
class W2cad(ScanFormat):
    """What the Eclipse planning system imports and exports."""

    name = "W2CAD"
    endings = (".asc", ".data", ".w2cad")
    signature = re.compile(r'^[ \t"]*\$(?:NUMS|STO[MD]|ENO[MDF])\b', re.IGNORECASE | re.MULTILINE)
    refuses_table_settings = True

    @override
    def parse_scans(self, text: str, path: Path) -> list[Scan]:
        return [_scan(block) for block in limited(path, _blocks(text, path))]


def _blocks(text: str, path: Path) -> Iterator[ScanBlock]:
    head, block, found, announced, is_closed = ScanBlock(path, 1), None, 0, 0.0, False
    lines = list(content_lines(text))
    for number, line in lines:
        marker = line[:5].upper()
        if marker == "$NUMS":
            head.tags[marker] = number, line[5:]
            announced += head.number(marker) or 0
        elif marker in ("$STOM", "$STOD", "$ENOF"):
            if block:
                raise line_error(
                    path, number, f"the scan from line {block.line} lacks its $ENOM or $ENOD. Export it again."
                )
            is_closed = marker == "$ENOF"
            block = None if is_closed else ScanBlock(path, number)
        elif block is None:
            if line.startswith("<") or marker in ("$ENOM", "$ENOD"):
                raise line_error(
                    path, number, f"$STOM or $STOD is missing before {excerpt(line)}. Export the file again."
                )
        elif marker in ("$ENOM", "$ENOD"):
            yield block
            block, found = None, found + 1
        elif number == lines[-1][0]:
            break
        elif tag := _TAG.match(line):
            block.tags[(tag[1] or tag[2]).upper()] = number, tag[3]
        elif not line.startswith("%"):
            block.add_row(number, line.removeprefix("<").removesuffix(">"), (2, 4))
    if block:
        raise truncation_error(path, text, "the last scan's $ENOM or $ENOD")
    if not is_closed:
        check_all_found(path, text, found, announced, "$NUMS")


def _scan(block: ScanBlock) -> Scan:
    *places, values = columns = block.columns()
    tagged = _tagged(block)
    if len(places) == 1:
        scan = _from_positions(block, tagged)
    else:
        scan = scan_through(block, columns[:3] / MM_PER_CM, values)
        if tagged and scan.along != tagged and (tagged, scan.along) != ("diagonal", "antidiagonal"):
            scan = scan.noted(
                f"It is tagged as a {SCAN_KINDS[tagged]}, but its coordinates make it a {SCAN_KINDS[scan.along]}."
            )
    scan = with_count_checked(scan, block, block.number("PNTS") or block.number("NUMBER OF POINTS"))
    size = block.text("FLSZ") or block.text("FIELD SIZE")
    return replace(scan, remark=size and f"field {' × '.join(size[:30].split('*'))} mm")


def _tagged(block: ScanBlock) -> ScanDirection | None:
    """The direction that a scan's tags give. $STOD is no evidence: Eclipse opens profiles with it too."""
    kind = block.text("TYPE") or block.text("TITLE")
    named = _AXES.get(block.text("AXIS").upper()) or direction_in(block.text("AXIS LEGEND"))
    if named:
        return named
    return "depth" if _DEPTH_TYPES.match(kind) else "diagonal" if re.match("(?i)DPR|.*diagonal", kind) else None


def _from_positions(block: ScanBlock, tagged: ScanDirection | None) -> Scan:
    positions, values = block.columns()
    units = units_in(block.text("AXIS LEGEND"))
    per_cm = UNITS_PER_CM[units.pop()] if len(units) == 1 else MM_PER_CM
    words = " ".join(map(block.text, ("TYPE", "TITLE", "AXIS LEGEND")))
    is_profile = is_two_sided(positions) or re.search(r"(?i)profile|off.?axis|\b(?:OPP|WDP|WLP)\b", words)
    scan = scan_along(block, positions / per_cm, values, tagged or ("x" if is_profile else None))
    if is_profile and not tagged:
        scan = scan.noted("The file does not say whether the profile runs in x or in y. It was read as x.")
    # The depth stands alone, or last of three coordinates.
    place = [number / MM_PER_CM for number in block.numbers("DPTH") or block.numbers("DEPTH")]
    x, y = place[:2] if len(place) == 3 else (0.0, 0.0)
    scan = with_depth(scan, place[-1]) if len(place) in (1, 3) and scan.along != "depth" else scan
    return replace(scan, offset=(0.0 if scan.along == "x" else x, 0.0 if scan.along == "y" else y))
