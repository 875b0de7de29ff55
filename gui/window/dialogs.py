"""Messages and file choosers. Their text is always plain, whatever a user's names hold."""

import os
from pathlib import Path

from PySide6.QtCore import QSettings, Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

Button = QMessageBox.StandardButton


def settings() -> QSettings:
    if file := os.environ.get("BEAMSPLIT_SETTINGS"):
        return QSettings(file, QSettings.Format.IniFormat)
    return QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "beamsplit", "beamsplit")


def ask(
    parent: QWidget, text: str, buttons: Button = Button.Ok, icon: QMessageBox.Icon = QMessageBox.Icon.Warning
) -> Button:
    box = QMessageBox(icon, "beamsplit", text, buttons, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    answer = Button(box.exec())
    box.deleteLater()
    return answer


def choose_file(parent: QWidget, title: str, kinds: str) -> Path | None:
    name, _ = QFileDialog.getOpenFileName(parent, title, _folder(), f"{kinds};;All files (*)")
    return _remembered(name)


def choose_new_file(parent: QWidget, title: str, suggestion: str, kinds: str) -> Path | None:
    """A name without an ending gets that of the chosen kind, before the dialog asks about replacing a file."""
    dialog = QFileDialog(parent, title, str(Path(_folder()) / suggestion), kinds)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(Path(suggestion).suffix)
    dialog.filterSelected.connect(lambda kind: dialog.setDefaultSuffix(kind.rpartition("*")[2].rstrip(")")))
    name = dialog.selectedFiles()[0] if dialog.exec() else ""
    dialog.deleteLater()
    return _remembered(name)


def _folder() -> str:
    return str(settings().value("folder", ""))


def _remembered(name: str) -> Path | None:
    if name:
        settings().setValue("folder", str(Path(name).parent))
    return Path(name) if name else None
