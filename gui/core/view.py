"""What the views show. None of it is part of the scene."""

from dataclasses import dataclass, replace
from typing import Any, Literal

from PySide6.QtCore import QObject, Signal

from ...engine.analysis import Criteria
from ...engine.model import ModeName, Position
from ...engine.studies import DETOUR_THRESHOLD_CM

Layout = Literal["x-z", "y-z", "x-y", "both"]
Workspace = Literal["build", "explore", "explain", "verify"]
Tool = Literal["select", "box", "cylinder", "sphere", "outline", "plate", "wedge", "sculpt", "ruler"]
HundredPercent = Literal["maximum", "reference", "point"]
# A result is named by its mode, or is the one that the user pinned, or the dose in the scene's reference file.
Source = ModeName | Literal["pinned", "file"]
_NOT_IN_A_FILE = ("detour", "detour_difference")
_FIRST_CRITERIA = Criteria()


def other_mode(mode: ModeName) -> ModeName:
    """What a mode is held against, unless the user chooses."""
    return "paper" if mode == "off" else "off"


@dataclass(frozen=True)
class View:
    workspace: Workspace = "explore"
    is_slide: bool = False  # presentation mode: controls are put away
    crosshair: Position = (0.0, 0.0, 0.0)
    layout: Layout = "x-z"
    quantity: str = "dose"
    against: Source = "off"
    more_modes: tuple[ModeName, ...] = ()
    side_by_side: bool = False
    isodose: bool = False
    logarithmic: bool = False  # for the quantities that can have such a scale, in the picture and in the curves
    fade: float = 1.0  # from the matter alone (0) to the dose alone (1)
    shows_voxels: bool = False
    ct_window: tuple[float, float] = (1.0, 1.6)  # level and width, in stopping power relative to water
    hundred_percent: HundredPercent = "maximum"
    levels: tuple[float, float] | None = None  # of the colour scale, in the quantity's own unit and never in percent
    depth_lines: tuple[float, ...] = ()  # the z of the lateral profiles A, B, C, ...
    profile_range: tuple[float, float] | None = None  # the part of the lateral axis that they show
    band: float = 0.0  # cm across a side plane, over which profiles and comparisons average the dose
    criteria: Criteria = _FIRST_CRITERIA
    tool: Tool = "select"
    snap: bool = True
    brush: float = 0.5
    explains: Literal["splits", "routes"] = "splits"  # the two halves of the Explain workspace
    tree_at: tuple[float, float] | None = None  # on the isocentre plane; None lets the window choose a beam
    shower: bool = False  # the tree is of that beam's whole row
    probe_dose: bool = False  # the spectrum is of the dose, not of the fluence
    probe_log: bool = True
    lights_paths: bool = True  # while probing
    lit_population: int | None = None  # of the scene's mode, counted from the shallowest; None lights all
    detour_threshold: float = DETOUR_THRESHOLD_CM

    @property
    def shows_tree(self) -> bool:
        return (self.workspace, self.explains) == ("explain", "splits")

    @property
    def probing(self) -> bool:
        """Whether the routes to the crosshair are shown."""
        return (self.workspace, self.explains) == ("explain", "routes")

    @property
    def side_normal(self) -> int:
        return 0 if self.layout == "y-z" else 1

    @property
    def has_two_pictures(self) -> bool:
        return self.side_by_side or self.layout == "both"

    @property
    def main_normal(self) -> int:
        return 2 if self.layout == "x-y" else self.side_normal

    @property
    def lateral_axis(self) -> int:
        """The axis that runs up the side view, and along the lateral profiles."""
        return 1 - self.side_normal

    def band_across(self, normal: int) -> float:
        """Never along the beam, where it would blunt the peak."""
        return 0.0 if normal == 2 else self.band

    @property
    def tree_row(self) -> int | None:
        """The axis along which a shower's beams lie."""
        return 1 - self.side_normal if self.shower else None

    def reference(self, mode: ModeName) -> Source:
        """What `mode` is held against. Against itself there would be nothing to see, and a file has no routes."""
        is_of_routes = self.workspace == "explain" or self.quantity in _NOT_IN_A_FILE
        if self.against == mode or (self.against == "file" and is_of_routes):
            return other_mode(mode)
        return self.against


class ViewState(QObject):
    changed = Signal(frozenset)  # the names of the fields

    def __init__(self) -> None:
        super().__init__()
        self.now = View()

    def set(self, **fields: Any) -> None:
        different = frozenset(name for name, value in fields.items() if getattr(self.now, name) != value)
        if "quantity" in different and "levels" not in fields:
            fields["levels"] = None
        if different:
            self.now = replace(self.now, **fields)
            self.changed.emit(different)
