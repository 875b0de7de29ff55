"""The status bar: hints and refusals, the read-out at the crosshair, and the state of the calculation."""

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QLabel, QProgressBar, QStatusBar

from ...engine.calculation.warm_up import is_warm
from ..model.results import Freshness
from ..model.workspace import Workspace
from ..views.slices import SliceSource
from .tools import TOOLS

_MESSAGE_MS = 6000


class _Elided(QLabel):
    """Gives way to its neighbours."""

    def minimumSizeHint(self) -> QSize:
        return QSize(0, self.fontMetrics().height())

    def sizeHint(self) -> QSize:
        return self.minimumSizeHint()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignVCenter, text)


class Banner(QLabel):
    """Above the canvases, for what must not be missed: a failed calculation."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        self.hide()
        self.setStyleSheet("background: #b3261e; color: white; padding: 6px")
        self._results = workspace.results
        self._results.state_changed.connect(self._refresh)

    def _refresh(self) -> None:
        self.setText(self._results.error)
        self.setVisible(bool(self._results.error))


class StatusBar(QStatusBar):
    def __init__(self, workspace: Workspace, slices: SliceSource) -> None:
        super().__init__(sizeGripEnabled=False)
        self._workspace, self._slices = workspace, slices
        self.setContentsMargins(2, 0, 6, 0)
        self.message = _Elided(textFormat=Qt.TextFormat.PlainText)
        self.readout, self.state = QLabel(), QLabel()
        self.readout.setToolTip("At the crosshair. Density is stopping power relative to water.")
        self.state.setMinimumWidth(self.fontMetrics().horizontalAdvance("Up to date in 00.00 s"))
        self.state.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.progress = QProgressBar(textVisible=False)
        self.progress.setFixedSize(80, 10)
        self.addWidget(self.message, stretch=1)
        for widget in (self.readout, self.state, self.progress):
            self.addPermanentWidget(widget)
        self._expiry = QTimer(self, singleShot=True, interval=_MESSAGE_MS)
        self._expiry.timeout.connect(self._show_hint)
        workspace.document.refused.connect(self.tell)
        workspace.view.changed.connect(self._follow_view)
        workspace.results.state_changed.connect(self._show_state)
        workspace.results.lane.progressed.connect(self._show_progress)
        slices.changed.connect(self._show_readout)
        self._show_hint()

    def tell(self, text: str) -> None:
        self.message.setText(text)
        self._expiry.start()

    def _follow_view(self, fields: frozenset[str]) -> None:
        if "tool" in fields:
            self._show_hint()

    def _show_hint(self) -> None:
        self.message.setText(TOOLS[self._workspace.view.now.tool][2])

    def _show_progress(self, fraction: float) -> None:
        self.state.setText("Computing…")
        self.progress.setRange(0, 100)
        self.progress.setValue(round(100 * fraction))

    def _show_state(self) -> None:
        results = self._workspace.results
        result = results.result(results.mode)
        compiling = results.lane.is_busy and result is None and not is_warm()
        self.progress.setRange(0, 0 if compiling else 100)
        self.progress.setValue(100 * results.is_up_to_date)
        if results.error:
            self.state.setText("Failed")
        elif compiling:
            self.state.setText("Compiling the kernels, this once…")
        elif results.is_up_to_date and result:
            self.state.setText(f"Up to date in {result.seconds:.2f} s")
            if result.warnings:
                self.tell(" ".join(result.warnings))
        else:
            self.state.setText("Computing…" if results.lane.is_busy else "Preview")

    def _show_readout(self) -> None:
        view = self._workspace.view.now
        parts = ["({:.2f}, {:.2f}, {:.2f}) cm".format(*view.crosshair)]
        found = self._slices.values(False, view.side_normal)
        if found and found.freshness is not Freshness.STALE:
            plane = found.shown.slice
            voxel = plane.voxel(view.crosshair)
            parts += [f"dose {plane.dose[voxel]:.3f}", f"density {plane.density[voxel]:.3f}"]
            if view.quantity not in ("dose", "density") and found.values is not None:
                parts.append(f"{self._slices.quantity.name.lower()} {found.values[voxel]:.3g}")
        self.readout.setText("   ".join(parts))
