"""Where a detector's plane lies, in a picture from the side."""

import numpy as np
from PySide6.QtCore import QObject, QPointF, Qt
from PySide6.QtGui import QPainter, QPen

from ....engine.analysis import bounds_of
from ....engine.model import MM_PER_CM
from ...canvas.labels import draw_tag, line_path, stroke_with_halo
from ...canvas.layout import PictureLayout
from ...canvas.overlay import Overlay
from ...core.session import Session
from ...widgets.colours import source_colour
from ...widgets.theme import SMALL, colour, sized

_EDGE_ON_CM = 0.01


class DetectorLine(Overlay):
    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self._session = session
        session.results.file.changed.connect(self.changed)

    def paint(self, painter: QPainter, layout: PictureLayout, is_reference: bool) -> None:
        results = self._session.results
        placed = results.file.placed
        if not (placed and placed.is_plane and results.reference == "file") or results.is_stale("file"):
            return
        ends = bounds_of(placed.image)[:, layout.plane.axes] / MM_PER_CM
        if np.ptp(ends, axis=0).min() > _EDGE_ON_CM:
            return
        grid, ink = layout.grid(self._session.document.scene), colour(source_colour("file", True))
        start, end = sorted((QPointF(*pixel) for pixel in layout.phantom.pixels(ends)), key=QPointF.y)
        painter.setClipRect(grid)
        stroke_with_halo(painter, line_path(start, end), QPen(ink, 2, c=Qt.PenCapStyle.FlatCap))
        painter.setFont(sized(painter.font(), SMALL))
        draw_tag(
            painter, end + QPointF(0, 3), "Detector", (0.5, 0), ink, colour("#0e1116"), grid.adjusted(2, 2, -2, -2)
        )
