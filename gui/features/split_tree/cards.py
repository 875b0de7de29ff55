"""The cards beside the split tree."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, QSize
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QLabel, QSizePolicy, QWidget

from ...core.scales import Scales
from ...widgets.basics import FollowingWidget, column, label
from ...widgets.plots import Plot
from ...widgets.theme import MARGIN, palette
from .player import TreePlayer
from .reasons import Reason, summary

_BIN_WIDTHS_CM = (0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 20.0)
_MOST_BINS = 24


class _Gaussians(QWidget):
    reason: Reason | None = None

    def minimumSizeHint(self) -> QSize:
        return QSize(0, max(6 * self.fontMetrics().height(), round(0.45 * self.width())))

    def paintEvent(self, event: object) -> None:
        if self.reason:
            with QPainter(self) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                self.reason.paint(painter, QRectF(self.rect()))


class WhyCard(FollowingWidget):
    def __init__(self, player: TreePlayer) -> None:
        super().__init__(player.changed, player.moved)
        self._player, self._shown = player, object()
        self._gaussians, self.sentence, self.conditions = _Gaussians(), label(wraps=True), QLabel(wordWrap=True)
        self._gaussians.setToolTip("The beam and its daughters, across the voxels. The brighter a voxel, the denser.")
        self.setLayout(column(self._gaussians, self.sentence, self.conditions, gap=MARGIN))

    def refresh(self) -> None:
        figure, event, colours = self._player.figure, self._player.explained, palette()
        if (shown := (figure, event, colours, self._player.error)) == self._shown:
            return
        reason = Reason(figure, event) if figure and event else None
        self._shown, self._gaussians.reason = shown, reason
        self._gaussians.update()
        for widget in (self._gaussians, self.conditions):
            widget.setVisible(reason is not None)
        self.sentence.setText(reason.sentence() if reason else summary(figure) if figure else "No beam is shown yet.")
        rows = (
            f"<tr><td style='color:{colours.good if is_met else colours.bad}'>{'✓' if is_met else '✕'}&nbsp;</td>"
            f"<td>{words}<br><small style='color:{colours.muted}'>{numbers}</small></td></tr>"
            for is_met, words, numbers in (reason.conditions() if reason else ())
        )
        self.conditions.setText(f"<table cellspacing=2>{''.join(rows)}</table>")


class DoseCard(FollowingWidget):
    def __init__(self, player: TreePlayer, scales: Scales) -> None:
        super().__init__(player.changed, player.moved, scales.changed)
        self._player, self._scales = player, scales
        self.setToolTip("<p>Summed across the plane, and beneath that over each layer.</p>")
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Expanding)

    def refresh(self) -> None:
        self.update()

    def minimumSizeHint(self) -> QSize:
        return QSize(0, 11 * self.fontMetrics().height())

    def paintEvent(self, event: object) -> None:
        if dose := self._player.dose:
            with QPainter(self) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                dose.paint(painter, QRectF(self.rect()), self._player.z, self._scales.surface)


class StopsCard(FollowingWidget):
    def __init__(self, player: TreePlayer, scales: Scales) -> None:
        super().__init__(player.changed, scales.changed)
        self._player, self._scales = player, scales
        self.plot, self.summary = Plot(), label(role="muted", wraps=True)
        self.bars = pg.BarGraphItem(x=[], height=[], width=0, pen=pg.mkPen(None))
        self.plot.addItem(self.bars)
        self.plot.label_axes("Depth, cm", "Particles, %")
        self.plot.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Expanding)
        self.setLayout(column(self.plot, self.summary))

    def refresh(self) -> None:
        figure = self._player.figure
        z, shares = figure.beam.stops if figure else np.zeros((2, 0))
        text = summary(figure) if figure and figure.steps else ""
        if figure and shares.sum() < 0.995:
            text += f" {100 * (1 - shares.sum()):.0f} % of the particles leave the grid before they stop."
        self.summary.setText(text.strip() if figure else "No beam is shown yet.")
        self.summary.setVisible(bool(self.summary.text()))
        self.plot.setVisible(len(z) > 0)
        self.plot.setMinimumHeight(8 * self.fontMetrics().height())
        if figure and len(z):
            width = next((one for one in _BIN_WIDTHS_CM if np.ptp(z) < _MOST_BINS * one), np.ptp(z))
            bins, members = np.unique(np.rint((self._scales.surface - z) / width), return_inverse=True)
            heights = np.bincount(members, shares)
            brushes = [figure.colour_at(mean) for mean in np.bincount(members, shares * z) / heights]
            self.bars.setOpts(x=width * bins, height=100 * heights, width=0.8 * width, brushes=brushes)
            room = max(1.5, (10 - np.ptp(bins)) / 2)
            across = width * (bins[0] - room), width * (bins[-1] + room)
            self.plot.box.setRange(xRange=across, yRange=(0, 110 * heights.max()), padding=0)
