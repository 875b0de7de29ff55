"""What is shown, and how."""

from functools import partial

from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QMenu, QWidget

from ...engine import MODES
from ...engine.model import ModeName
from ..canvas.area import PictureArea
from ..canvas.levels_dialog import LevelsDialog
from ..core.quantities import QUANTITIES, SOURCE_NAMES
from ..core.scales import HUNDRED_PERCENT_NAMES
from ..core.session import Session
from ..core.view import Layout
from ..widgets.actions import add_action, add_setting
from ..widgets.dialogs import settings
from ..widgets.theme import THEMES, apply_theme
from .header import WORKSPACES

LAYOUTS: dict[Layout, tuple[str, str]] = {
    "x-z": ("x–z", "From the side, x–z"),
    "y-z": ("y–z", "From the side, y–z"),
    "x-y": ("Beam's eye", "Along the beam, x–y"),
    "both": ("", "Both side views"),
}


class ViewMenu(QMenu):
    def __init__(self, session: Session, pictures: PictureArea, window: QWidget) -> None:
        super().__init__("&View", window)
        self._view, self._results = view, results = session.view, session.results
        self._pictures = pictures
        for number, (workspace, (name, tip)) in enumerate(WORKSPACES.items(), 1):
            run = partial(session.show_workspace, workspace)
            add_setting(self, name, view, "workspace", workspace, f"Alt+{number}", tip, run)
        self.addSeparator()
        self.quantities, planes, self.looks = self.addMenu("&Show"), self.addMenu("&Plane"), self.addMenu("&Looks")
        for number, (key, quantity) in enumerate(QUANTITIES.items(), 1):
            shortcut, run = f"Ctrl+{number}" if number < 10 else "", partial(session.show_quantity, key)
            add_setting(self.quantities, quantity.name, view, "quantity", key, shortcut, quantity.explanation, run)
        for layout, (_, name) in LAYOUTS.items():
            add_setting(planes, name, view, "layout", layout)
        self._add_looks(self.looks)
        self.addSeparator()
        add_action(self, "&Zoom to fit", pictures.zoom_to_fit, "Home")
        add_action(self, "Zoom to the &whole grid", partial(pictures.zoom_to_fit, True), "End")
        add_action(self, "&Recompute", results.recompute, "F5")
        self.addSeparator()
        themes, group = self.addMenu("T&heme"), QActionGroup(self)
        for theme in THEMES:
            action = group.addAction(add_action(themes, theme.capitalize(), partial(_choose_theme, theme)))
            action.setCheckable(True)
            action.setChecked(theme == settings().value("theme", THEMES[0]))
        for picture in (pictures.first, pictures.second):
            picture.scale_clicked.connect(self._choose_levels)
        results.changed.connect(self._refresh)
        self._refresh()

    def _add_looks(self, menu: QMenu) -> None:
        view = self._view
        tip = "Lines at 20, 50, 80 and 95 %, in the colours of the marks on the scale."
        self.isodose = add_setting(menu, "&Isodose", view, "isodose", shortcut="I", tip=tip)
        tip = "For dose and LET, in the picture and in the curves. It shows the faint halo round a field."
        self.logarithmic = add_setting(menu, "&Logarithmic scale", view, "logarithmic", shortcut="L", tip=tip)
        self.logarithmic.setIconText("Log")
        add_setting(menu, "Show the &voxels", view, "shows_voxels", shortcut="X")
        add_action(menu, "&Colour scale…", self._choose_levels)
        percent = menu.addMenu("&100 % is")
        for key, name in HUNDRED_PERCENT_NAMES.items():
            add_setting(percent, name.capitalize(), view, "hundred_percent", key)
        menu.addSeparator()
        add_setting(menu, "The &two results, one above the other", view, "side_by_side", shortcut="M")
        add_setting(menu, LAYOUTS["both"][1], view, "layout", "both")
        more = menu.addMenu("More &modes in the curves")
        self._more = {mode: add_action(more, SOURCE_NAMES[mode], partial(self._toggle_mode, mode)) for mode in MODES}
        self.pin = add_action(menu, "&Pin this result, to compare after an edit", self._toggle_pin, "Ctrl+P")
        for action in (self.pin, *self._more.values()):
            action.setCheckable(True)

    def _choose_levels(self) -> None:
        LevelsDialog(self._view, self._pictures).open()

    def _toggle_mode(self, mode: ModeName) -> None:
        self._view.set(more_modes=tuple(m for m in MODES if (m in self._view.now.more_modes) != (m == mode)))

    def _toggle_pin(self) -> None:
        self._results.pin(None if self._results.pinned else self._results.result(self._results.mode))

    def _refresh(self) -> None:
        results = self._results
        self.pin.setChecked(results.pinned is not None)
        self.pin.setEnabled(results.pinned is not None or not results.is_stale(results.mode))
        for mode, action in self._more.items():
            action.setChecked(mode in results.modes)
            action.setEnabled(mode not in (results.mode, results.reference))


def _choose_theme(theme: str) -> None:
    settings().setValue("theme", theme)
    apply_theme(theme)
