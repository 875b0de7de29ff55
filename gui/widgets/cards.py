"""Cards, which hold what stands beside the picture, and the scrolling column that they stand in."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QPointF, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QFont, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QAbstractButton, QFrame, QScrollArea, QSizePolicy, QWidget

from .basics import column, configured, row
from .theme import GAP, MARGIN, SMALL, colour, sized

_BETWEEN_CARDS_MS = 10
_SCROLL_BAR = 8  # pixels, as the style sheet has it


class Heading(QAbstractButton):
    """A title in small capitals. One that is checkable has an arrow, and is checked while its card is open."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.setText(text)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def sizeHint(self) -> QSize:
        return QSize(0, self.fontMetrics().height() + GAP)

    def paintEvent(self, event: QPaintEvent) -> None:
        font, indent = sized(self.font(), SMALL, is_bold=True), 16 if self.isCheckable() else 2
        font.setCapitalization(QFont.Capitalization.AllUppercase)
        font.setLetterSpacing(QFont.SpacingType.PercentageSpacing, 103)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setFont(font)
            painter.setPen(QPen(colour("text" if self.hasFocus() else "muted"), 1.5))
            text = painter.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width() - indent)
            painter.drawText(self.rect().adjusted(indent, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, text)
            if self.isCheckable():
                corners = ((-3.5, -2), (0, 2), (3.5, -2)) if self.isChecked() else ((-2, -3.5), (2, 0), (-2, 3.5))
                painter.drawPolyline([QPointF(6 + x, self.height() / 2 + y) for x, y in corners])


class Card(QWidget):
    """A titled box that folds away. Its content is built when it is first needed, and must do no work while hidden.

    `stretch` is its share of the column's spare height. Without `is_boxed`, the content draws its own boxes.
    """

    came_into_view = Signal()  # without its content

    def __init__(
        self, title: str, build: Callable[[], QWidget], *, is_open: bool = True, stretch: int = 0, is_boxed: bool = True
    ) -> None:
        super().__init__()
        self.title, self.stretch, self._build = title, stretch, build
        self._content: QWidget | None = None
        self.is_wanted, self._is_allowed = True, True
        self.heading = Heading(title)
        self.heading.setCheckable(True)
        self.heading.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.heading.setCursor(Qt.CursorShape.PointingHandCursor)
        self.heading_row = row(self.heading)  # A feature may add a button or two.
        self.heading_row.setStretch(0, 1)
        self._box = configured(QFrame(), objectName="card" if is_boxed else "")
        self._box.setLayout(column(margin=MARGIN if is_boxed else 0))
        layout = column(self.heading_row, self._box, gap=2)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self.heading.toggled.connect(self._fold)
        self.heading.setChecked(is_open)
        self._fold(is_open)

    @property
    def is_built(self) -> bool:
        return self._content is not None

    @property
    def content(self) -> QWidget:
        if self._content is None:
            self._content = self._build()
            layout = self._box.layout()
            assert layout is not None
            layout.addWidget(self._content)
            self._content.show()
            self._box.setVisible(self.heading.isChecked())
        return self._content

    def set_wanted(self, is_wanted: bool) -> None:
        """For a feature whose card applies only at times, such as that of a CT."""
        self.is_wanted = is_wanted
        self.set_allowed(self._is_allowed)

    def set_allowed(self, is_allowed: bool) -> None:
        """For the window, which shows fewer cards in a lesson."""
        self._is_allowed = is_allowed
        if self.parent():
            self.setVisible(self.is_wanted and is_allowed)

    @property
    def awaits_content(self) -> bool:
        return self.isVisible() and self.heading.isChecked() and not self.is_built

    def showEvent(self, event: object) -> None:
        self._fold(self.heading.isChecked())

    def _fold(self, is_open: bool) -> None:
        if self.awaits_content:
            self.came_into_view.emit()
        self._box.setVisible(is_open and self.is_built)
        grows = QSizePolicy.Policy.Expanding if is_open and self.stretch else QSizePolicy.Policy.Preferred
        policy = QSizePolicy(QSizePolicy.Policy.Preferred, grows)
        policy.setVerticalStretch(min(60 * self.stretch, 255) if is_open else 0)  # far more than the end of the column
        self.setSizePolicy(policy)


class CardColumn(QScrollArea):
    """Cards from the top down. It scrolls once they have all shrunk to their least height."""

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.cards: list[Card] = []
        self._layout = column(gap=GAP, margin=MARGIN)
        self._layout.setContentsMargins(MARGIN, MARGIN, MARGIN - _SCROLL_BAR, MARGIN)
        self._layout.addStretch(1)
        content = configured(QWidget(), objectName="content")
        content.setLayout(self._layout)
        self.setWidget(content)
        self._builder = QTimer(self, singleShot=True, interval=_BETWEEN_CARDS_MS)
        self._builder.timeout.connect(self._build_next)
        # The card that the user last opened stays in view as it fills, until they scroll.
        self._followed: Card | None = None
        self._follower = QTimer(self, singleShot=True, interval=0)
        self._follower.timeout.connect(self._reveal)
        self.verticalScrollBar().rangeChanged.connect(lambda: self._follower.start())
        self.verticalScrollBar().actionTriggered.connect(lambda: self._follow(None))

    def add(self, card: Card) -> None:
        self._layout.insertWidget(len(self.cards), card)
        self.cards.append(card)
        card.came_into_view.connect(self._builder.start)
        card.heading.clicked.connect(partial(self._follow, card))
        card.set_allowed(True)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """The bar's room is always left. Cards whose height follows their width would make it come and go for ever."""
        if content := self.widget():
            content.setFixedWidth(self.width() - _SCROLL_BAR)
        super().resizeEvent(event)

    def _follow(self, card: Card | None, *_: object) -> None:
        self._followed = card if card and card.heading.isChecked() else None

    def _reveal(self) -> None:
        if (card := self._followed) and card.isVisible():
            bar, lowest = self.verticalScrollBar(), card.geometry().bottom() + GAP - self.viewport().height()
            bar.setValue(max(bar.value(), min(card.y(), lowest)))

    def _build_next(self) -> None:
        """One at a time, since a column of plots would stall the window."""
        if card := next((card for card in self.cards if card.awaits_content), None):
            _ = card.content
            self._builder.start()
