"""A plot that follows the application's palette and font."""

import pyqtgraph as pg
from PySide6.QtCore import QEvent
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication, QWidget


def is_dark() -> bool:
    return QApplication.palette().color(QPalette.ColorRole.Window).lightness() < 128


def ink() -> QColor:
    return QApplication.palette().color(QPalette.ColorRole.WindowText)


def line_width(widget: QWidget) -> float:
    """Of a curve, in the device pixels that its pen counts. It grows with the type."""
    return widget.fontMetrics().height() / 8 * widget.devicePixelRatioF()


def style_axis(axis: pg.AxisItem, widget: QWidget) -> None:
    faint = ink()
    faint.setAlpha(130)
    axis.setPen(faint)
    axis.setTextPen(ink())
    axis.setTickFont(widget.font())
    axis.label.setFont(widget.font())
    # Switching the prefix off is not enough: the switch itself rescales ticks below 1 by a thousand.
    axis.setSIPrefixEnableRanges(())
    axis.enableAutoSIPrefix(False)
    axis.setStyle(tickLength=4, maxTickLevel=1, maxTextLevel=0)
    # Fixed sizes keep the plots from jumping when a tick label gains a digit.
    metrics, title = widget.fontMetrics(), widget.fontMetrics().height() + 2
    if axis.orientation in ("left", "right"):
        axis.setWidth(metrics.horizontalAdvance("-0.00") + 6 + title * bool(axis.labelText))
    else:
        axis.setHeight(metrics.height() * axis.style["showValues"] + 7 + title * bool(axis.labelText))


class Plot(pg.PlotWidget):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(enableMenu=False)
        self.box = self.getViewBox()
        self.hideButtons()
        self.setAcceptDrops(False)  # so that a dropped file reaches the window
        self.box.disableAutoRange()
        self.restyle()

    def label_axes(self, horizontal: str, vertical: str) -> None:
        self.setLabel("bottom", horizontal)
        self.setLabel("left", vertical)
        self.restyle()

    def restyle(self) -> None:
        self.setBackground(QApplication.palette().color(QPalette.ColorRole.Window))
        for side in ("left", "bottom"):
            style_axis(self.getAxis(side), self)
        # Room for half of a tick label at either end of the vertical axis, whatever the size of the type.
        half = self.fontMetrics().height() // 2 + 1
        margins = (0, half - 3, half - 3, 0) if self.getAxis("bottom").isVisible() else (2, half, 4, half)
        self.plotItem.layout.setContentsMargins(*margins)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() in (QEvent.Type.PaletteChange, QEvent.Type.FontChange) and "box" in vars(self):
            self.restyle()
