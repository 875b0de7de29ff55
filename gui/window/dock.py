"""A dock whose buttons take the theme's text colour. Qt's own stay dark grey on a dark ground."""

from PySide6.QtCore import QEvent, Qt
from PySide6.QtWidgets import QAbstractButton, QDockWidget, QWidget

from .look import icon


class Dock(QDockWidget):
    def __init__(self, title: str, contents: QWidget) -> None:
        super().__init__(title)
        self.setObjectName(title)
        self.setWidget(contents)
        # Qt puts its icons back whenever it rebuilds the title bar.
        for signal in (self.topLevelChanged, self.featuresChanged, self.dockLocationChanged, self.visibilityChanged):
            signal.connect(self._ink_buttons, Qt.ConnectionType.QueuedConnection)

    def setTitleBarWidget(self, widget: QWidget) -> None:
        super().setTitleBarWidget(widget)
        self._ink_buttons()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() in (QEvent.Type.PaletteChange, QEvent.Type.StyleChange):
            self._ink_buttons()

    def _ink_buttons(self) -> None:
        for name in ("close", "float"):
            if button := self.findChild(QAbstractButton, f"qt_dockwidget_{name}button"):
                button.setIcon(icon(name))
