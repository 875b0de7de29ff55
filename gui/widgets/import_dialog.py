"""What the dialogs that import a CT and a plan have in common."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QLineEdit, QWidget

from ..core.job_runner import LatestJobRunner

_Button = QDialogButtonBox.StandardButton


class ImportDialog(QDialog):
    """A dialog whose scene is prepared in the background."""

    def __init__(self, parent: QWidget, title: str, verb: str = "Import") -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.buttons = QDialogButtonBox(_Button.Ok | _Button.Cancel)
        self.confirm = self.buttons.button(_Button.Ok)
        self.confirm.setText(verb)
        self.confirm.setProperty("role", "primary")
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)

    def done(self, result: int) -> None:
        for runner in self.findChildren(LatestJobRunner):
            runner.close()
        super().done(result)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter in a number field ends the number, not the dialog."""
        is_enter = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if not (is_enter and isinstance(self.focusWidget(), QLineEdit)):
            super().keyPressEvent(event)
