"""The strongest detour features of the scene, offered as places to look."""

from functools import partial

import numpy as np
from PySide6.QtCore import QObject, QPointF
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QWidget

from ....engine import Result, compute
from ....engine.studies import MOST_FEATURES, DetourFeature, detour_features
from ....engine.transport import mode_of
from ...canvas.labels import draw_tag, signed
from ...canvas.layout import PictureLayout
from ...canvas.overlay import Overlay
from ...core.background_model import BackgroundModel
from ...core.job_runner import JobHandle
from ...core.session import Session
from ...widgets.basics import FollowingWidget, column, label, tool_button
from ...widgets.theme import colour, sized

_SAME_PLANE_CM = 0.5


def _search(own: Result, unsplit: Result | None, normal: int, position: float, job: JobHandle) -> None:
    split = own if mode_of(own.scene).splits_beams else compute(own.scene, "refined", cancel=job.cancel)
    unsplit = unsplit or compute(own.scene, "off", cancel=job.cancel)
    job.send(detour_features(split, unsplit, normal, position, partial(job.advance, 0)))


class Places(BackgroundModel):
    """`found` is None until the search of the present dose has ended."""

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self._results, self._view, self.runner = session.results, session.view, self._new_runner("places")
        self.found: list[DetourFeature] | None = None
        for signal in (session.results.changed, session.view.changed):
            signal.connect(self._follow)

    def _follow(self) -> None:
        results, view = self._results, self._view.now
        own, unsplit = (None if results.is_stale(mode) else results.result(mode) for mode in (results.mode, "off"))
        own = own if view.probing else None
        # A Monte Carlo run gives one result after another, and refined beams stand in for all of them.
        if not self.runner.set_question(own and (own.scene if own.uncertainty is not None else own)):
            return
        self.found, self.error = None, ""
        if own:
            self.runner.submit(
                partial(_search, own, unsplit, view.side_normal, view.crosshair[view.side_normal]), self._take
            )
        else:
            self.runner.cancel()
        self.changed.emit()

    def _take(self, found: list[DetourFeature]) -> None:
        self.found = found
        self.changed.emit()


class PlacesCard(FollowingWidget):
    def __init__(self, session: Session, places: Places) -> None:
        super().__init__(places.changed, session.scales.changed, session.view.changed)
        self._session, self._places = session, places
        tip = "What splitting changes there, in % of the full dose"
        self.buttons = [tool_button("", tip, is_flat=True) for _ in range(MOST_FEATURES)]
        for index, button in enumerate(self.buttons):
            button.setCheckable(True)
            button.hide()
            button.clicked.connect(partial(self._go_to, index))
        self.note = label(role="muted", wraps=True)
        self.setLayout(column(column(*self.buttons, gap=0), self.note))

    def refresh(self) -> None:
        found, scales = self._places.found or [], self._session.scales
        for index, button in enumerate(self.buttons):
            button.setVisible(index < len(found))
        for number, (button, one) in enumerate(zip(self.buttons, found, strict=False), 1):
            kind, change = "Hot" if one.change > 0 else "Cold", f"{scales.percent(one.change):+.0f}".replace("-", "−")
            button.setText(f"{number}   {kind} spot, {change} % at {signed(scales.depth(one.point[2]), 1)} cm")
            button.setChecked(bool(np.allclose(one.point, self._session.view.now.crosshair)))
        waiting = "Looking for detours…" if self._places.found is None else "Detours hardly change this dose."
        self.note.setText(self._places.error or ("Against the dose without splitting." if found else waiting))

    def _go_to(self, index: int, *_: object) -> None:
        self._session.move_crosshair((self._places.found or [])[index].point)
        self.refresh()


class PlacesOverlay(Overlay):
    """Their numbers, beside the places that lie in the plane, while the card that lists them is in view."""

    def __init__(self, places: Places, card: QWidget) -> None:
        super().__init__(places)
        self._places, self._card = places, card
        places.changed.connect(self.changed)

    def paint(self, painter: QPainter, layout: PictureLayout, is_reference: bool) -> None:
        plane, line = layout.plane, painter.fontMetrics().height()
        painter.setFont(sized(painter.font(), 0.85, is_bold=True))
        for number, one in enumerate([] if is_reference or not self._card.isVisible() else self._places.found or [], 1):
            if abs(one.point[plane.normal] - plane.point[plane.normal]) < _SAME_PLANE_CM:
                at = QPointF(*layout.pixels(np.array(one.point)[plane.axes]))
                tip = at + QPointF(0, line * (-1.1 if one.change > 0 else 1.1))
                painter.setPen(colour("text"))
                painter.drawLine(at, tip)
                draw_tag(painter, tip, str(number), (0.5, one.change > 0))
