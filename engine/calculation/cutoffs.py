"""The numbers that limit splitting."""

from math import hypot, sqrt
from typing import NamedTuple

from ..scene import Grid, Mode, Scene


class Cutoffs(NamedTuple):
    rho: float
    n: float
    r: float


PAPER_CUTOFFS = Cutoffs(rho=0.1, n=0.1, r=0.1)
REFINED_CUTOFFS = Cutoffs(rho=0.1, n=0.01, r=0.1)


def cutoffs(scene: Scene, mode: Mode) -> Cutoffs:
    """The scene's own where it gives them, and otherwise the mode's."""
    defaults = REFINED_CUTOFFS if mode == "refined" else PAPER_CUTOFFS
    given = scene.splitting.kappa_rho, scene.splitting.kappa_n, scene.splitting.kappa_r
    return Cutoffs(*(default if own is None else own for own, default in zip(given, defaults, strict=True)))


def lateral_interval(grid: Grid) -> float:
    """delta_xy, in cm."""
    return hypot(*grid.steps[:2]) / sqrt(2)
