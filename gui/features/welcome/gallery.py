"""The presets and the lessons as pictures, which benchmarks/pictures.py draws."""

import tomllib
from functools import partial
from importlib.resources import files
from pathlib import Path

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QKeySequence, QPainter, QPainterPath, QPaintEvent, QPen, QPixmap, QResizeEvent
from PySide6.QtWidgets import QAbstractButton, QFrame, QGridLayout, QPushButton, QSizePolicy

from ....engine import preset_names
from ....engine.studies import built_in_lessons
from ...feature import Host
from ...widgets import dialogs
from ...widgets.basics import column, configured, label, set_role
from ...widgets.cards import Heading
from ...widgets.theme import GAP, MARGIN, RADIUS, colour, sized

_RESOURCES = Path(str(files("beamsplit.resources")))
_BLANK, _ABREAST = "water-tank", 5
_WORDS = (
    "See where protons and ions leave their dose, and why.",
    "Open an example and drag any part of it. The dose follows your hand.",
    "To check a plan, drop it here with its CT, its structures and its dose.",
    "A lesson explains the method in a few steps, with live numbers.",
)


class Tile(QAbstractButton):
    def __init__(self, file: Path, prefix: str = "") -> None:
        super().__init__()
        entries = tomllib.loads(file.read_text(encoding="utf-8"))
        self.setText("A blank water tank, to build your own" if file.stem == _BLANK else prefix + entries["title"])
        self.picture = QPixmap(_RESOURCES / "thumbnails" / f"{file.stem}.jpg")
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)

    def paintEvent(self, event: QPaintEvent) -> None:
        whole, outline = QRectF(self.rect()).adjusted(1, 1, -1, -1), QPainterPath()
        outline.addRoundedRect(whole, 1.5 * RADIUS, 1.5 * RADIUS)
        top = whole.adjusted(0, 0, 0, -2 * self.fontMetrics().height() - 2 * GAP)
        words = whole.adjusted(MARGIN, top.height(), -GAP, 0)
        seen = QRectF(self.picture.rect())
        seen.setSize(top.size().scaled(seen.size(), Qt.AspectRatioMode.KeepAspectRatio))
        seen.moveCenter(QRectF(self.picture.rect()).center())
        seen.moveLeft(1.6 * seen.left())  # towards the peak
        with QPainter(self) as painter:
            painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
            painter.fillPath(outline, colour("raised" if self.underMouse() else "card"))
            flags = Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextWordWrap
            for size in (1, 0.9, 0.8):  # until the title fits its two lines
                painter.setFont(sized(self.font(), size))
                if painter.boundingRect(words, flags, self.text()).height() <= words.height():
                    break
            painter.drawText(words, flags, self.text())
            painter.setClipPath(outline)
            painter.drawPixmap(top, self.picture, seen)
            painter.setClipping(False)
            painter.strokePath(outline, QPen(colour("text" if self.hasFocus() else "line"), 1.5))


class Gallery(QFrame):
    """It covers the picture, with a few words in the left column, until the user turns to anything else."""

    def __init__(self, host: Host) -> None:
        super().__init__(host.window())
        self.setObjectName("ground")
        self.setVisible(False)
        self._host, self._is_up = host, False
        self.tiles: dict[str, Tile] = {}
        presets, lessons = (configured(QGridLayout(), spacing=MARGIN) for _ in range(2))
        for index, name in enumerate(sorted(preset_names(), key=lambda name: name == _BLANK)):
            presets.addWidget(self._tile(_RESOURCES / "presets" / f"{name}.toml", name), *divmod(index, _ABREAST))
        for index, path in enumerate(built_in_lessons()):
            lessons.addWidget(self._tile(path, path, f"{index + 1}.  "), 0, index)
        layout = column(Heading("Examples"), presets, Heading("Lessons"), lessons, gap=MARGIN, margin=2 * MARGIN)
        layout.setStretch(1, 12)
        layout.setStretch(3, 5)
        self.setLayout(layout)
        self.open_file, self.back = (
            QPushButton("Open a file…"),
            configured(QPushButton("Go to the scene"), shortcut=QKeySequence("Esc")),
        )
        set_role(self.open_file, "primary")
        self.open_file.clicked.connect(self._choose)
        self.back.clicked.connect(self.leave)
        self._name, self._words = (
            label("beamsplit"),
            configured(QFrame(host.window()), objectName="panel", visible=False),
        )
        words = (label(text, "muted" if index else "", wraps=True) for index, text in enumerate(_WORDS))
        again = label("File > Examples shows this page again.", "muted", wraps=True)
        parts = (self._name, *words, self.open_file, self.back, None, again)
        self._words.setLayout(column(*parts, gap=2 * GAP, margin=2 * MARGIN))
        for signal in (host.session.document.replaced, host.session.document.changed):
            signal.connect(self.leave)
        host.session.view.changed.connect(self._follow_view)

    def enter(self) -> None:
        document = self._host.session.document
        if document.aside and not self._host.may_discard("This step's scene"):
            return
        document.bring_back()
        self._host.session.view.set(is_slide=False)
        self._is_up = True
        self._host.show_only_cards(())
        self._host.show_guide(self._words)
        self._host.cover_picture(self)
        self.setFocus()

    def leave(self) -> None:
        if self._is_up:
            self._is_up = False
            self._host.cover_picture(None)
            self._host.show_guide(None)
            self._host.show_only_cards(None)
            self._host.pictures.first.setFocus()  # or the title's field would take the tools' keys

    def resizeEvent(self, event: QResizeEvent) -> None:
        font = sized(self.window().font(), 1.2 if self.width() > 1400 else 1.0)
        self.setFont(font)
        self._words.setFont(sized(font, 1.1))
        self._name.setFont(sized(font, 2.2, is_bold=True))

    def _tile(self, file: Path, source: str | Path, prefix: str = "") -> Tile:
        tile = self.tiles[file.stem] = Tile(file, prefix)
        tile.clicked.connect(partial(self._host.open, source))
        return tile

    def _follow_view(self, fields: frozenset[str]) -> None:
        if fields & {"workspace", "is_slide", "quantity", "layout", "tool"}:
            self.leave()

    def _choose(self) -> None:
        if path := dialogs.choose_file(self, "Open a file", "Scenes, lessons, plans and volumes (*.toml *.nrrd *.dcm)"):
            self._host.open(path)
