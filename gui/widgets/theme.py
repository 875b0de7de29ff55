"""The look of the window: its two themes, its spacing, its type and its icons."""

import tomllib
from functools import cache
from importlib.resources import files
from pathlib import Path
from string import Template

from PySide6.QtCore import QByteArray, QObject, Qt, Signal
from PySide6.QtGui import QColor, QFont, QIcon, QImage, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication

from .colours import DARK, LIGHT, Palette, source_colour

THEMES = ("dark", "light", "system")
GAP, MARGIN = 6, 10  # pixels: between neighbours, and inside a card or a column
RADIUS = 6
SMALL, LARGE = 0.86, 1.12  # sizes of type, relative to the usual
FAMILIES = ("Inter", "Segoe UI", "Noto Sans")
_PIXEL_SIZE = 13
_RESOURCES = files("beamsplit.resources")
_Role = QPalette.ColorRole


class _Notifier(QObject):
    changed = Signal()


_notifier = _Notifier()
theme_changed = _notifier.changed  # Connect only methods of QObjects, which are disconnected when they go.


@cache
def is_dark() -> bool:
    return QApplication.palette().color(_Role.Window).lightness() < 128


def palette() -> Palette:
    return DARK if is_dark() else LIGHT


def colour(name: str, alpha: float = 1.0) -> QColor:
    """A member of the present `Palette` by its name, or any colour by its code."""
    found = QColor(name if name.startswith("#") else getattr(palette(), name))
    found.setAlphaF(alpha)
    return found


def colour_of(source: str) -> QColor:
    """Of a mode's curves, the pinned result's or the imported dose's."""
    return QColor(source_colour(source, is_dark()))


def sized(font: QFont, factor: float = 1.0, *, is_bold: bool = False) -> QFont:
    """Relative to a widget's own font, so that it grows with a slide's."""
    other = QFont(font)
    if font.pixelSize() > 0:
        other.setPixelSize(round(factor * font.pixelSize()))
    else:
        other.setPointSizeF(factor * font.pointSizeF())
    other.setWeight(QFont.Weight.DemiBold if is_bold else QFont.Weight.Normal)
    return other


def apply_theme(theme: str) -> None:
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    dark = application.styleHints().colorScheme() == Qt.ColorScheme.Dark if theme == "system" else theme != "light"
    colours, folder = DARK if dark else LIGHT, Path(str(_RESOURCES)) / "style"
    sheet = Template((folder / "window.qss").read_text(encoding="utf-8").partition("*/")[2]).substitute(
        colours._asdict(),
        segments=colours.card if dark else colours.panel,
        chosen=colours.raised if dark else colours.card,
        **{name: '"{}"'.format((folder / f"{name}.svg").as_posix()) for name in ("tick", "down")},
    )
    if sheet == application.styleSheet():
        return
    if not application.styleSheet():
        QApplication.setAttribute(Qt.ApplicationAttribute.AA_UseStyleSheetPropagationInWidgetStyles)
        application.setStyle("Fusion")
        font = application.font()
        font.setFamilies([*FAMILIES, font.family()])
        font.setPixelSize(_PIXEL_SIZE)
        application.setFont(font)
    application.setPalette(_qt_palette(colours))
    is_dark.cache_clear()
    application.setStyleSheet(sheet)
    theme_changed.emit()


def _qt_palette(colours: Palette) -> QPalette:
    result = QPalette(QColor(colours.control), QColor(colours.panel))
    texts = (_Role.WindowText, _Role.Text, _Role.ButtonText, _Role.ToolTipText)
    for roles, code in (
        (texts, colours.text),
        ((_Role.Base, _Role.AlternateBase, _Role.ToolTipBase), colours.card),
        ((_Role.PlaceholderText,), colours.muted),
        ((_Role.Highlight, _Role.Accent), colours.selected_ground),
        ((_Role.HighlightedText, _Role.Link), colours.text),
    ):
        for role in roles:
            result.setColor(role, QColor(code))
    for role in texts:
        result.setColor(QPalette.ColorGroup.Disabled, role, QColor(colours.muted))
    return result


def icon(name: str, colour_name: str = "text") -> QIcon:
    """One of resources/icons.toml, in a colour of the present theme."""
    return QIcon(QPixmap.fromImage(_rendered(name, colour(colour_name).name())))


@cache
def _drawings() -> dict[str, str]:
    return tomllib.loads(_RESOURCES.joinpath("icons.toml").read_text(encoding="utf-8"))


@cache
def _rendered(name: str, code: str) -> QImage:
    svg = (
        f'<svg viewBox="0 0 24 24"><g fill="none" stroke="{code}" stroke-width="1.6" stroke-linejoin="round" '
        f'stroke-linecap="round">{_drawings()[name].replace("currentColor", code)}</g></svg>'
    )
    image = QImage(80, 80, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        QSvgRenderer(QByteArray(svg.encode())).render(painter)
    return image
