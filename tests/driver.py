"""Works the window as a user does. Events enter at the top-level window, so focus and shortcuts are the real ones."""

from contextlib import contextmanager

import numpy as np
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QImage, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QScrollArea
from shiboken6 import isValid
from support import tank

from beamsplit.gui.app.main_window import MainWindow
from beamsplit.gui.features.lessons import LessonsFeature
from beamsplit.gui.features.scene import SceneFeature
from beamsplit.gui.features.split_tree import SplitTreeFeature
from beamsplit.gui.widgets.theme import apply_theme

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
PLAIN, SHIFT, CTRL = (getattr(Qt.KeyboardModifier, f"{name}Modifier") for name in ("No", "Shift", "Control"))
PATIENCE_MS = 180_000  # The first test may have to wait for the compiler.
BLOCK = {"shape": "box", "name": "Block", "center": [-0.8, 0, 6], "size": [1.2, 2, 1.2], "material": "bone"}


def small_scene(changes=None, inserts=(BLOCK,)):
    """A short beam line, so that a millimetre is a few pixels even with all of it in view."""
    compensator = {"z": 10, "material": "pmma", "plates": [{"x": [0.4, 2], "y": [-2, 2], "thickness": 1}]}
    coarse = {"grid.spacing": 0.2, "beam.spacing": 0.2, "collimator.z": 14, "compensator": compensator}
    return tank(coarse | (changes or {}), inserts)


class Driver:
    def __init__(self, qtbot, scene, prompts, folder):
        self._qtbot, self._prompts, self._folder = qtbot, prompts, folder
        apply_theme("light")
        self.window = window = MainWindow(scene)
        self.session = session = window.session
        self.document, self.view, self.results = session.document, session.view, session.results
        self.feature, self.side, self.slices = window.feature, window.pictures.first, window.pictures.slices
        self.parts, self.inspector = self.feature(SceneFeature).parts, self.feature(SceneFeature).inspector
        self.player = self.feature(SplitTreeFeature).player
        window.resize(1500, 900)
        window.show()
        self._activate()

    @property
    def eye(self):
        """The beam's-eye view beside the picture, which is of the hardware in Build."""
        return self.card("Beam's-eye view")

    def card(self, title):
        """Opened and scrolled into view, in its workspace."""
        content = self.window.show_card(title)
        for _ in range(3):
            QApplication.processEvents()
        return content

    def workspace(self, name):
        self.push(self.window.header.workspaces.buttons[name])

    def _activate(self):
        """Off screen, there is no window manager to hand the keyboard back after a pop-up."""
        QApplication.processEvents()
        self.window.activateWindow()
        self.wait(lambda: QApplication.focusWindow() is self.window.windowHandle())

    @property
    def scene(self):
        return self.document.scene

    def wait(self, condition):
        self._qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)

    def settle(self):
        """The result, once it matches the scene."""
        self.wait(lambda: self.results.is_up_to_date or self.results.error)
        assert not self.results.error
        return self.results.result(self.results.mode)

    def pixel(self, canvas, place, scale=None):
        """`scale` names the part whose scale counts, as it does through a drag of that part."""
        QApplication.processEvents()
        layout = canvas.layout_now()
        pixel = (getattr(layout, scale) if scale else layout).pixels(np.array(place, float))
        return QPoint(*pixel.round().astype(int).tolist())

    def mouse(self, action, widget, point, button=LEFT, held=PLAIN):
        action(self.window.windowHandle(), button, held, widget.mapTo(self.window, point))

    def press(self, canvas, place, held=PLAIN, scale=None):
        self.mouse(QTest.mousePress, canvas, self.pixel(canvas, place, scale), held=held)

    def move(self, canvas, place, held=PLAIN, scale=None):
        point = canvas.mapTo(self.window, self.pixel(canvas, place, scale))
        QTest.mouseEvent(QTest.MouseAction.MouseMove, self.window.windowHandle(), Qt.MouseButton.NoButton, held, point)
        self.wait(lambda: canvas._move is None)

    def release(self, canvas, place, held=PLAIN, scale=None):
        self.mouse(QTest.mouseRelease, canvas, self.pixel(canvas, place, scale), held=held)

    def click(self, canvas, place, button=LEFT, held=PLAIN):
        if button == RIGHT:  # Qt asks the widget that the pointer last entered for its menu.
            QTest.mouseMove(self.window.windowHandle(), QPoint(1, 1))
            self.move(canvas, place)
        self.mouse(QTest.mouseClick, canvas, self.pixel(canvas, place), button, held)

    def drag(self, canvas, start, end, held=PLAIN, scale=None):
        self.press(canvas, start, held, scale)
        for place in np.linspace(start, end, 3)[1:]:
            self.move(canvas, place, held, scale)
        self.release(canvas, end, held, scale)

    def push(self, widget):
        """Near its left end, which is where a check box listens."""
        QApplication.processEvents()
        for area in self.window.findChildren(QScrollArea):
            if area.isAncestorOf(widget):
                area.ensureWidgetVisible(widget)
        assert widget.isVisible()
        self.mouse(QTest.mouseClick, widget, QPoint(8, widget.height() // 2))

    def keys(self, *combinations):
        for combination in combinations:
            key = QKeySequence(combination)[0]
            QTest.keyPress(self.window.windowHandle(), key.key(), key.keyboardModifiers())
            QApplication.processEvents()
            # The key may have ended the window, and QTest would release it in freed memory.
            if isValid(self.window) and self.window.isVisible():
                QTest.keyRelease(self.window.windowHandle(), key.key(), key.keyboardModifiers())

    def type(self, widget, text, finish="Return"):
        QApplication.processEvents()
        widget.setFocus()
        self.keys("Ctrl+A", "Backspace")
        QTest.keyClicks(widget, text)
        self.keys(*[finish] * bool(finish))

    def choose(self, box, text):
        QApplication.processEvents()
        box.showPopup()
        box.view().setCurrentIndex(box.model().index(box.findText(text), 0))
        QTest.keyClick(box.view(), Qt.Key.Key_Return)
        assert box.currentText() == text
        self._activate()

    def row(self, key):
        QApplication.processEvents()
        return self.parts.visualItemRect(self.parts.item_of(key))

    def select(self, key, button=LEFT, held=PLAIN):
        """In the left column."""
        sidebar = self.feature(SceneFeature).sidebar
        if key == "beam" or key in sidebar.settings:
            self.push(sidebar.settings.get(key, sidebar.beam))
        else:
            self.mouse(QTest.mouseClick, self.parts.viewport(), self.row(key).center(), button, held)
        assert self.document.selection == key

    def field(self, name):
        """Unfolded, if it is a rare one."""
        if not self.inspector.fields[name].isVisibleTo(self.inspector):
            self.push(self.inspector.more)
        return self.inspector.fields[name]

    def pick(self, *path):
        """From the menu that is open."""
        for text in path:
            menu = QApplication.activePopupWidget()
            entries = {one.text().replace("&", ""): one for one in menu.actions()}
            action = next((one for name, one in entries.items() if name.startswith(text)), None)
            assert action, list(entries)
            menu.setActiveAction(action)
            if QApplication.activePopupWidget() is menu:
                QTest.keyClick(menu, Qt.Key.Key_Return)
        self._activate()

    def menu(self, name, *path):
        bar = self.window.header.menus
        self.mouse(QTest.mouseClick, bar, bar.actionGeometry(self.window.menu(name).menuAction()).center())
        self.pick(*path)

    def open_lesson(self, entry):
        self.menu("Lessons", entry)
        return self.feature(LessonsFeature).lesson

    @contextmanager
    def one_step(self):
        """The edit inside is one step of the history, and survives saving and opening."""
        before, steps = self.scene, self.document.history.index()
        yield
        after, selection = self.scene, self.document.selected
        assert after != before
        assert self.document.history.index() == steps + 1
        assert self.window.isWindowModified()
        self.keys("Ctrl+Z")
        assert self.scene == before
        self.keys(QKeySequence(QKeySequence.StandardKey.Redo))
        assert self.scene == after
        self._prompts.path = self._folder / "round trip.toml"
        self.keys("Ctrl+S", "Ctrl+O")
        assert (self.document.history.count(), self._prompts.asked) == (0, [])
        assert self.scene == after
        self.document.select(selection)

    def drop(self, *paths):
        data, point = QMimeData(), self.side.mapTo(self.window, self.side.rect().center())
        data.setUrls([QUrl.fromLocalFile(path) for path in paths])
        rest = (Qt.DropAction.CopyAction, data, LEFT, PLAIN)
        for event in (QDragEnterEvent(point, *rest), QDropEvent(QPointF(point), *rest)):
            QApplication.sendEvent(self.window.windowHandle(), event)
        QApplication.processEvents()

    def colours(self, canvas, places):
        """As rendered, [place, (red, green, blue)]."""
        points = [self.pixel(canvas, place) for place in places]
        pixels, ratio = rendered(canvas), canvas.devicePixelRatioF()
        return np.array([pixels[int(point.y() * ratio), int(point.x() * ratio)] for point in points])


def rendered(widget):
    return pixels_of(widget.grab().toImage())


def pixels_of(image):
    """[row, column, (red, green, blue)], from the top left."""
    image = image.convertToFormat(QImage.Format.Format_RGBA8888)
    return np.array(image.constBits()).reshape(image.height(), image.width(), 4)[..., :3].astype(int)
