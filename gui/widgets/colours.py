"""The colours that mean something, for the screen and for print. Each is given for a light and for a dark ground."""

from typing import NamedTuple

from ...engine.model import Matter


class Palette(NamedTuple):
    ground: str  # behind the picture
    panel: str  # the columns and the bars
    card: str
    control: str  # a field or a button on a card
    raised: str  # the chosen segment, and whatever the pointer is over
    line: str
    text: str
    muted: str
    selected: str  # and nothing else
    selected_ground: str
    good: str
    warning: str
    bad: str


LIGHT = Palette(
    "#ffffff", "#eff2f6", "#ffffff", "#e4e9f0", "#cfd7e3", "#d5dbe4", "#1a212b", "#5d6878",
    "#0a7cc4", "#cde7f9", "#1c8a45", "#a86400", "#c62f2a",
)  # fmt: skip
DARK = Palette(
    "#0e1116", "#161b22", "#202731", "#2b3441", "#3a4759", "#313a47", "#e8ecf2", "#919cab",
    "#4cc2ff", "#17394f", "#7ee787", "#ffc35c", "#ff7b72",
)  # fmt: skip

BRASS = "#b8923c"  # the collimator
SPOT = "#f08c2e"  # shows on both grounds, on matter and on a CT
TARGET = "#ff6b8b"
_MATERIALS = {
    "water": ("#8fb8e0", "#27496f"),
    "pmma": ("#7cc7bf", "#3f918a"),
    "air": ("#ffffff", "#0e1116"),
    "lung": ("#d9bfd0", "#5b4458"),
    "fat": ("#ecd9a0", "#9a8752"),
    "muscle": ("#dc9a94", "#8a4a48"),
    "bone": ("#e6dcc0", "#d9d0b4"),
    "aluminium": ("#b4bcc6", "#9aa4b0"),
    "titanium": ("#8e8ba8", "#b9b4d6"),
    "lead": ("#5f6672", "#6b7280"),
}
_BY_DENSITY = (
    (0.1, "air"),
    (0.7, "lung"),
    (1.08, "water"),
    (1.3, "pmma"),
    (2.5, "bone"),
    (4.5, "titanium"),
    (30, "lead"),
)
# After Okabe and Ito's colours, which colour-blind eyes tell apart.
_SOURCES = {
    "off": ("#6b7686", "#98a3b3"),
    "paper": ("#d55e00", "#ff9a4d"),
    "refined": ("#008060", "#3ddc97"),
    "monte-carlo": ("#7a4fd0", "#b9a0ff"),
    "pinned": ("#b0508c", "#e89cc8"),
    "file": ("#1f5fd0", "#6e9bff"),
}
_DEPTH_LINES = (
    ("#d97a00", "#ffb454"),
    ("#1f9d4d", "#7ee787"),
    ("#8a4fe0", "#d2a8ff"),
    ("#d6409f", "#ff8fd0"),
    ("#0e9488", "#5eead4"),
    ("#8a8400", "#e8e36a"),
)
# Of particles that have crossed less water than the others (-1), as much (0), or more (1).
_ROUTES = {
    -1: (("#12843c", "#7ee787"), ("#7a4fd0", "#c4adff"), ("#0e8a80", "#5eead4")),
    0: (("#39434f", "#e8ecf2"), ("#7b8696", "#a9b4c2")),
    1: (("#d06000", "#ffb454"), ("#c7308f", "#ff8fd0"), ("#857a00", "#f0eb6a"), ("#c62f2a", "#ff7b72")),
}
COLOUR_PAIRS = (  # for a figure whose ground is not the window's
    *_SOURCES.values(),
    *_DEPTH_LINES,
    *(pair for pairs in _ROUTES.values() for pair in pairs),
    *((getattr(LIGHT, name), getattr(DARK, name)) for name in ("text", "muted", "line", "good", "warning", "bad")),
)


def material_colour(part: Matter, is_dark: bool) -> str:
    """A part that is given by its density looks like the tissue or the metal that it is most like."""
    if part.material:
        return _MATERIALS[part.material][is_dark]
    return _MATERIALS[next(name for limit, name in _BY_DENSITY if part.matter.density <= limit)][is_dark]


def source_colour(source: str, is_dark: bool) -> str:
    """Of a mode's curves, the pinned result's or the imported dose's."""
    return _SOURCES[source][is_dark]


def route_colour(side: int, is_dark: bool, rank: int = 0) -> str:
    """`rank` tells apart the routes on one side of the straight ray."""
    return _ROUTES[side][rank % len(_ROUTES[side])][is_dark]


def depth_line_colour(index: int, is_dark: bool) -> str:
    return _DEPTH_LINES[index % len(_DEPTH_LINES)][is_dark]


def depth_line_letter(index: int) -> str:
    return chr(ord("A") + index)
