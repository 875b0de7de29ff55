"""The width of the band over which a dose is averaged."""

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QDoubleSpinBox

from ..model.view import ViewState


class BandBox(QDoubleSpinBox):
    def __init__(self, view: ViewState) -> None:
        super().__init__(prefix="Band ", suffix=" cm", maximum=50, singleStep=0.5, decimals=1)
        self.setKeyboardTracking(False)
        self.setSpecialValueText("No band")
        self.setAccessibleName("Band")
        self.setToolTip(
            "<p>Averages the profiles and comparisons over a band this wide, across their plane. It cuts the noise of "
            "Monte Carlo, and is fair where the scene does not vary that way.</p>"
        )
        self._view = view
        self.valueChanged.connect(lambda width: view.set(band=width))
        view.changed.connect(self._follow_view)
        self._follow_view(frozenset({"band"}))

    def _follow_view(self, fields: frozenset[str]) -> None:
        if "band" in fields:
            with QSignalBlocker(self):
                self.setValue(self._view.now.band)
