"""The tabs of the Analysis dock: three that are always there, and others that a menu opens.

To add a panel, add a line to MORE_PANELS. It should do no work while hidden, and fit 470 x 330 pixels, beyond which it
scrolls. Lanes that are its children are closed with the window.
"""

from functools import partial
from pkgutil import resolve_name

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QAbstractButton,
    QComboBox,
    QHBoxLayout,
    QLineEdit,
    QMenu,
    QScrollArea,
    QSizePolicy,
    QSlider,
    QTabBar,
    QTabWidget,
    QWidget,
)

from .. import panels
from ..model.workspace import Workspace
from ..panels.profiles import ProfilePanel
from ..panels.statistics import StatisticsPanel
from ..panels.tree import TreePanel
from ..views.plots import Plot
from ..widgets import tool_button
from .actions import add_action

# By module in gui/panels and class, so that they are imported only when opened. Each takes the Workspace.
MORE_PANELS = {
    "Compare": "compare:ComparePanel",
    "Probe": "probe:ProbePanel",
    "Target": "target:TargetPanel",
    "Sweep": "sweep:SweepPanel",
    "Scans": "scans:ScansPanel",
    "Checks": "checks:ChecksPanel",
}
_INPUTS = (QAbstractButton, QComboBox, QLineEdit)
PANELS = ("Profiles", "Split tree", "Statistics", *MORE_PANELS)


class AnalysisTabs(QTabWidget):
    """A closed panel keeps its state for when it is opened again."""

    wanted = Signal()  # The dock must come into view.

    def __init__(self, workspace: Workspace, window: QWidget) -> None:
        super().__init__(documentMode=True, usesScrollButtons=True)
        self.setElideMode(Qt.TextElideMode.ElideNone)
        self._workspace, self._is_slide = workspace, False
        self._put_away: list[QWidget] = []
        self.menu = QMenu("&Analysis", window)
        self.panels: dict[str, QWidget] = {}  # those built so far
        self._pages: dict[str, QWidget] = {}
        self.profiles, self.tree = ProfilePanel(workspace), TreePanel(workspace)
        self.statistics = StatisticsPanel(workspace.results)
        for title, panel in (("Profiles", self.profiles), ("Split tree", self.tree), ("Statistics", self.statistics)):
            self.panels[title] = self._pages[title] = panel
            self.addTab(panel, title)
            add_action(self.menu, title, partial(self.open, title))
        self.menu.addSeparator()
        for title in MORE_PANELS:
            add_action(self.menu, title, partial(self.open, title))

    def open(self, title: str) -> QWidget:
        if title not in self.panels:
            self.panels[title] = resolve_name(f"{panels.__name__}.{MORE_PANELS[title]}")(self._workspace)
            self._pages[title] = _scrolling(self.panels[title])
        if self.indexOf(self._pages[title]) < 0:
            cross = tool_button("×", f"Close {title}", is_flat=True)
            cross.setFixedSize(self.fontMetrics().height(), self.fontMetrics().height())
            cross.clicked.connect(partial(self._close, title))
            self.tabBar().setTabButton(self.addTab(self._pages[title], title), QTabBar.ButtonPosition.RightSide, cross)
        self.setCurrentWidget(self._pages[title])
        self.wanted.emit()
        self.show_as_slide(self._is_slide)
        return self.panels[title]

    def show_as_slide(self, is_slide: bool) -> None:
        """A panel with a method of this name puts its own controls away. The others lose their rows of them."""
        self._is_slide = is_slide
        self.tabBar().setHidden(is_slide)
        while self._put_away and not is_slide:
            self._put_away.pop().show()
        for panel in self.panels.values():
            if hasattr(panel, "show_as_slide"):
                panel.show_as_slide(is_slide)
            elif is_slide:
                for widget in _controls_of(panel):
                    widget.hide()
                    self._put_away.append(widget)

    def _close(self, title: str) -> None:
        if self.currentWidget() is self._pages[title]:
            self.setCurrentWidget(self.profiles)
        self.removeTab(self.indexOf(self._pages[title]))


def _controls_of(panel: QWidget) -> list[QWidget]:
    """What shows of the rows that hold a button, a choice or a field. A slider is worth keeping on a slide."""
    found = []
    for row in panel.findChildren(QHBoxLayout):
        widgets = [widget for i in range(row.count()) if (item := row.itemAt(i)) and (widget := item.widget())]
        kinds = [widget for outer in widgets for widget in (outer, *outer.findChildren(QWidget))]
        if row.parentWidget() is panel and any(isinstance(one, _INPUTS) for one in kinds):
            found += [one for one in widgets if one.isVisibleTo(panel) and not isinstance(one, QSlider)]
    return found


def _scrolling(panel: QWidget) -> QScrollArea:
    # Beside wrapped text, a plot would get the 480 pixels that it prefers, and push the rest out of view.
    for plot in panel.findChildren(Plot):
        plot.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
    page = QScrollArea(widgetResizable=True)
    page.setFrameShape(QScrollArea.Shape.NoFrame)
    page.setWidget(panel)
    return page
