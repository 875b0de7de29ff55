"""The frozen description of a beam line and its phantom."""

from .beam_line import Beam, Collimator, Compensator, Patch, Plate, ThicknessMap, Wedge
from .overlay import Overlay
from .phantom import Box, Cylinder, Grid, Insert, Outline, Sphere
from .scene import MODES, Design, Mode, Scene, Splitting
from .volume import Volume

__all__ = [
    "MODES",
    "Beam",
    "Box",
    "Collimator",
    "Compensator",
    "Cylinder",
    "Design",
    "Grid",
    "Insert",
    "Mode",
    "Outline",
    "Overlay",
    "Patch",
    "Plate",
    "Scene",
    "Sphere",
    "Splitting",
    "ThicknessMap",
    "Volume",
    "Wedge",
]
