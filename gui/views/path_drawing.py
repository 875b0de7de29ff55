"""Lights up the paths that feed the probe."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from ...engine.analysis.spectrum import Path, Population, Probe
from ...engine.arrays import Floats
from ..canvas.picking import Viewport

# By whether a population is shallower than the straight ray, like it, or deeper. None of them is a colour of the wash.
PATH_COLOURS = {-1: QColor("#38d6ff"), 0: QColor("#ffffff"), 1: QColor("#a8ff30")}
_LEAST_REACH_CM = 0.3
_BRIGHTNESS, _STALE_BRIGHTNESS = 2.4, 1.0


def side_of(population: Population, found: Probe, threshold: float) -> int:
    """A key of PATH_COLOURS."""
    excess = population.depth - found.straight_depth
    return int(np.sign(excess)) if abs(excess) > threshold else 0


def lateral_span(found: Probe, axis: int) -> Floats:
    """About the probe, wide enough for all its paths."""
    reach = max((np.abs(path.points[:, axis] - found.point[axis]).max() for path in found.paths), default=0.0)
    return found.point[axis] + 1.2 * max(float(reach), _LEAST_REACH_CM) * np.array([-1.0, 1.0])


def draw_paths(
    painter: QPainter,
    viewport: Viewport,
    axes: Sequence[int],
    found: Probe,
    paths: Sequence[Path],
    threshold: float,
    is_stale: bool = False,
) -> None:
    """Opacity goes with the root of a path's share, or a rare population would not show. The detours lie on top.

    Seen along the beam, a path is a dot where it starts.
    """
    total = sum(path.fluence for path in paths)
    sides = [side_of(population, found, threshold) for population in found.populations]
    for path in sorted(paths, key=lambda path: abs(sides[path.population])):
        colour = QColor(PATH_COLOURS[sides[path.population]])
        opacity = (_STALE_BRIGHTNESS if is_stale else _BRIGHTNESS) * (path.fluence / total) ** 0.5
        if 2 in axes:
            colour.setAlphaF(min(opacity, 1.0))
            painter.setPen(QPen(colour, 1))
            painter.drawPolyline(viewport.polygon(path.points[:, axes]))
        else:
            colour.setAlphaF(min(2 * opacity, 1.0))
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(colour)
            painter.drawEllipse(QPointF(*viewport.pixels(path.points[0, :2])), 1.3, 1.3)
