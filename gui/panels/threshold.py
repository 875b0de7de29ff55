"""The difference in depth from which a path counts as a detour."""

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QDoubleSpinBox

from ..model.view import ViewState


class ThresholdBox(QDoubleSpinBox):
    def __init__(self, view: ViewState) -> None:
        super().__init__(prefix="Detour > ", suffix=" cm", minimum=0.05, maximum=50, singleStep=0.1, decimals=2)
        self.setKeyboardTracking(False)
        self.setAccessibleName("Detour threshold")
        self.setToolTip(
            "<p>A particle has taken a detour if its water-equivalent depth differs from the straight ray's by more "
            "than this.</p>"
        )
        self._view = view
        self.valueChanged.connect(lambda threshold: view.set(detour_threshold=threshold))
        view.changed.connect(self._follow_view)
        self._follow_view(frozenset({"detour_threshold"}))

    def _follow_view(self, fields: frozenset[str]) -> None:
        if "detour_threshold" in fields:
            with QSignalBlocker(self):
                self.setValue(self._view.now.detour_threshold)
