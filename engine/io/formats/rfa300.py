"""IBA's RFA300 ASCII dump, which OmniPro-Accept and myQA Accept also export: %tags and "= x y z dose", in mm."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from typing_extensions import override

from ...model import MM_PER_CM, SCAN_KINDS, Scan
from ..registry import ScanFormat, register
from ..scan_blocks import (
    ScanBlock,
    check_all_found,
    content_lines,
    limited,
    scan_through,
    truncation_error,
    with_count_checked,
)

_KINDS = {"DPT": ("depth",), "PRO": ("x", "y"), "DIA": ("diagonal", "antidiagonal")}
_AXES_NOTE = "The file's X was read as x. Some programs write the inline axis as X, so check the direction."


@register
class Rfa300(ScanFormat):
    """The scans of IBA's water tanks."""

    name = "IBA RFA300"
    endings = (".asc",)
    signature = re.compile(r'^[ \t"]*+:(?:MSR|EOM)\b', re.IGNORECASE | re.MULTILINE)

    @override
    def parse_scans(self, text: str, path: Path) -> list[Scan]:
        return [_scan(block) for block in limited(path, _blocks(text, path))]


def _blocks(text: str, path: Path) -> Iterator[ScanBlock]:
    head, block, found, announced, is_closed = ScanBlock(path, 1), None, 0, 0.0, False
    for number, line in content_lines(text):
        marker = line[:4].upper()
        if marker == ":MSR":
            head.tags[marker] = number, line[4:].lstrip(",")
            announced += head.number(marker) or 0
        elif marker == ":EOM":
            yield block or ScanBlock(path, number)
            block, found = None, found + 1
        elif marker == ":EOF":
            is_closed = True
        elif line.startswith("%"):
            block = block or ScanBlock(path, number)
            if block.rows:
                raise block.error(f"the scan from line {block.line} lacks its :EOM. Export the file again.", number)
            block.tags[marker[1:]] = number, line[4:].lstrip('",; \t')
        elif line.startswith("=") or (block and line[0] in "+-.0123456789"):
            block = block or ScanBlock(path, number)
            block.add_row(number, line.removeprefix("="), (4,))
    if block:
        raise truncation_error(path, text, "the last scan's :EOM")
    if not is_closed:
        check_all_found(path, text, found, announced, ":MSR")


def _scan(block: ScanBlock) -> Scan:
    kind = block.text("SCN").upper()
    if kind == "MTX" or block.text("TYP").upper() == "ISO":
        raise block.error("this IBA RFA300 measurement is a matrix or an isodose. Export only the scans.")
    columns = block.columns()
    scan = scan_through(block, columns[:3] / MM_PER_CM, columns[3])
    if kind in _KINDS and scan.along not in _KINDS[kind]:
        scan = scan.noted(f"It is tagged as {kind}, but its coordinates make it a {SCAN_KINDS[scan.along]}.")
    if scan.along in ("x", "y"):
        scan = scan.noted(_AXES_NOTE)
    if re.search("[1-9]", block.text("BUP")):
        scan = scan.noted("It names a build-up in %BUP. Check whether the depths include it, for nothing was added.")
    size = " × ".join(re.findall(r"\d[\d.]*", block.text("FSZ")[:30]))
    return replace(with_count_checked(scan, block, block.number("PTS")), remark=size and f"field {size} mm")
