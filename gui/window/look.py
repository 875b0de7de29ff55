"""Themes and icons."""

import tomllib
from functools import cache
from importlib.resources import files

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtGui import QColor, QIcon, QImage, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication

from ..views.plots import ink

THEMES = ("system", "light", "dark")
_Role = QPalette.ColorRole
# Light and dark. Qt derives the bevels from the first two.
_BUTTON, _WINDOW = ("#f4f5f7", "#383d46"), ("#f0f1f3", "#262a31")
_ROLES = {
    (_Role.WindowText, _Role.Text, _Role.ButtonText, _Role.ToolTipText): ("#1d2127", "#e4e7ec"),
    (_Role.Base, _Role.ToolTipBase): ("#ffffff", "#111318"),
    (_Role.AlternateBase,): ("#f6f7f9", "#22262d"),
    (_Role.PlaceholderText,): ("#7b828c", "#8a919c"),
    (_Role.Highlight, _Role.Accent): ("#2f6fd0", "#3f7fe0"),
    (_Role.HighlightedText,): ("#ffffff", "#ffffff"),
}


def apply_theme(theme: str) -> None:
    dark = QApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark if theme == "system" else theme == "dark"
    palette = QPalette(QColor(_BUTTON[dark]), QColor(_WINDOW[dark]))
    for roles, colours in _ROLES.items():
        for role in roles:
            palette.setColor(role, QColor(colours[dark]))
    for role in (_Role.WindowText, _Role.Text, _Role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, role, QColor(("#9aa0a8", "#717883")[dark]))
    if QApplication.style().name() != "fusion":
        QApplication.setStyle("Fusion")
    QApplication.setPalette(palette)


@cache
def _drawings() -> dict[str, str]:
    return tomllib.loads(files("beamsplit.resources").joinpath("icons.toml").read_text(encoding="utf-8"))


def icon(name: str) -> QIcon:
    """In the text colour of the present theme."""
    return QIcon(QPixmap.fromImage(_rendered(name, ink().name())))


@cache
def _rendered(name: str, colour: str) -> QImage:
    svg = (
        f'<svg viewBox="0 0 24 24"><g fill="none" stroke="{colour}" stroke-width="1.6" stroke-linejoin="round" '
        f'stroke-linecap="round">{_drawings()[name]}</g></svg>'
    )
    image = QImage(80, 80, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        QSvgRenderer(QByteArray(svg.encode())).render(painter)
    return image
