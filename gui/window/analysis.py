"""The tabs of the Analysis dock: three that are always there, and others that a menu opens.

To add a panel, add a line to MORE_PANELS. It should do no work while hidden, and fit 470 x 330 pixels, beyond which it
scrolls. Lanes that are its children are closed with the window.
"""

from functools import partial
from pkgutil import resolve_name

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QMenu, QScrollArea, QSizePolicy, QTabBar, QTabWidget, QWidget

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
}


class AnalysisTabs(QTabWidget):
    """A closed panel keeps its state for when it is opened again."""

    wanted = Signal()  # The dock must come into view.

    def __init__(self, workspace: Workspace, window: QWidget) -> None:
        super().__init__(documentMode=True, usesScrollButtons=True)
        self.setElideMode(Qt.TextElideMode.ElideNone)
        self._workspace = workspace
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
        return self.panels[title]

    def _close(self, title: str) -> None:
        if self.currentWidget() is self._pages[title]:
            self.setCurrentWidget(self.profiles)
        self.removeTab(self.indexOf(self._pages[title]))


def _scrolling(panel: QWidget) -> QScrollArea:
    # Beside wrapped text, a plot would get the 480 pixels that it prefers, and push the rest out of view.
    for plot in panel.findChildren(Plot):
        plot.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
    page = QScrollArea(widgetResizable=True)
    page.setFrameShape(QScrollArea.Shape.NoFrame)
    page.setWidget(panel)
    return page
