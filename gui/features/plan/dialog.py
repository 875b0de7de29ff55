"""The dialog in which one field of a plan gets its phantom and its machine."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QFormLayout, QSizePolicy, QWidget

from ....engine import Cancelled
from ....engine.studies import RelatedFile, related_files
from ...widgets import dialogs
from ...widgets.basics import Segments, column, label, row
from ...widgets.cards import Heading
from ...widgets.fields import Choice, Combo, Field, HuTableChoice, MachineChoice, Numbers
from ...widgets.import_dialog import ImportDialog
from ...widgets.theme import GAP, MARGIN
from ...widgets.waiting import awaited
from .choices import PlanChoices
from .gathering import Gathered
from .outcome import Outcome

_FOLDER, _FILE = "A folder…", "A file…"
_FILE_KINDS = {
    "ct": ("CT", "Volumes and CT slices (*.dcm *.nrrd *.nhdr)"),
    "structures": ("structure set", "DICOM files (*.dcm)"),
    "dose": ("dose", ""),
}
_ROWS = {
    "plan": ("Plan", "The RT Ion Plan."),
    "beam": ("Field", "A scene holds one field."),
    "machine": ("Machine", "A table of spot sizes and of particles for each MU. With it, the dose is in Gy."),
    "dose": ("Compare with", "The planning system's dose of this field. It becomes the reference."),
    "ct": ("CT", "The scan that the plan was made on."),
    "table": ("HU table", "From HU to stopping power relative to water."),
    "water_depth": ("Isocentre depth", "Below the tank's surface. When empty: in the middle of the peak."),
    "structures": ("Structures", "The plan's RT Structure Set."),
    "voxel": ("Voxel size", "Smaller voxels take longer."),
    "gantry": ("Gantry", "In place of the plan's angle, as for a phantom that was measured at 0°."),
    "range_shifter": ("Range shifter", "Its water thickness, in place of the plan's. 0 takes it out."),
}
_SECTIONS = {"plan": "Field", "ct": "Phantom", "gantry": "In place of the plan's"}


class _Listed(Choice):
    """A choice among values that change, and that need not be texts."""

    def __init__(self) -> None:
        super().__init__([])
        self.box.setSizeAdjustPolicy(Combo.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.box.setPlaceholderText("Choose one")
        self._entries: list[tuple[Any, str]] = []

    def offer(self, entries: Iterable[tuple[Any, str]]) -> None:
        if (entries := list(entries)) != self._entries:
            self._entries = entries
            self.box.clear()
            self.box.addItems([title for _, title in entries])

    def value(self) -> Any:
        return self._entries[self.box.currentIndex()][0]

    def show_value(self, value: Any) -> None:
        self.box.setCurrentIndex(next((n for n, (own, _) in enumerate(self._entries) if own == value), -1))


class PlanDialog(ImportDialog):
    """It changes nothing itself: once it is accepted, `choices.scene` is the new scene."""

    def __init__(self, parent: QWidget, gathered: Gathered) -> None:
        super().__init__(parent, "Import an RT Ion Plan")
        self.setAcceptDrops(True)
        self.choices, self.outcome = PlanChoices(gathered, self), Outcome()
        self._lists = {name: _Listed() for name in ("plan", "beam", *_FILE_KINDS)}
        self._numbers = {name: Numbers([""], 0.1, unit="cm") for name in ("water_depth", "voxel", "range_shifter")}
        self._numbers["gantry"] = Numbers([""], 5.0, unit="°")
        self.fields: dict[str, Field] = {"machine": MachineChoice(), "table": HuTableChoice()}
        self.fields |= {**self._lists, **self._numbers}
        self.phantom = Segments({"ct": "CT", "outline": "Outline in water", "tank": "Water tank"})
        self._shown: dict[str, Any] = {}
        self._refusals: dict[str, str] = {}
        self._accepts_when_ready = False
        self._lay_out()
        for name, field in self.fields.items():
            field.committed.connect(partial(self._commit, name))
        self.phantom.chosen.connect(self._choose_phantom)
        self.choices.changed.connect(self._refresh)
        self._refresh()

    def _lay_out(self) -> None:
        self._form = form = QFormLayout(fieldGrowthPolicy=QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        form.setContentsMargins(0, 0, 0, 0)
        line = self.fontMetrics().height()
        for name, (title, tip) in _ROWS.items():
            if name in _SECTIONS:
                form.addRow(heading := Heading(_SECTIONS[name]))
                heading.setMinimumHeight(line + GAP + (MARGIN if form.rowCount() > 1 else 0))
            if name == "ct":
                form.addRow(self.phantom)
            form.addRow(caption := label(title, "muted"), field := self.fields[name])
            caption.setIndent(2)
            caption.setMinimumWidth(7 * line)
            field.setToolTip(tip)
            field.setAccessibleName(title)
        for button in self.phantom.buttons.values():
            button.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
            button.setFocusPolicy(Qt.FocusPolicy.StrongFocus)  # A field commits when it loses the focus.
        panel = QWidget()
        panel.setLayout(column(form, None))
        panel.setFixedWidth(25 * line)
        hint = label("You can drop more files here.", "muted")
        halves = row(panel, self.outcome, gap=2 * MARGIN)
        self.setLayout(column(halves, row(hint, None, self.buttons), gap=MARGIN + 4, margin=2 * MARGIN))
        self.resize(53 * line, self.sizeHint().height())

    def accept(self) -> None:
        """A value that was typed last may still be on its way."""
        self._accepts_when_ready = self.choices.runner.is_busy and not (self.choices.scene or self._has_problem)
        if self.choices.scene and not self._has_problem:
            super().accept()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        event.acceptProposedAction()
        QTimer.singleShot(0, self, lambda: self.choices.take(self._read(paths)))

    @property
    def _has_problem(self) -> bool:
        return bool(self._refusals or self.choices.error or self.choices.question)

    def _choose_phantom(self, phantom: str) -> None:
        self.choices.set(phantom=phantom)

    def _commit(self, name: str) -> None:
        choices = self.choices
        self._refusals.pop(name, None)
        try:
            value = self.fields[name].value()
        except ValueError as error:
            self._refusals[name] = f"{_ROWS[name][0]}: {error}"
            self._refresh()
            return
        self._shown.pop(name, None)
        if name == "plan":
            choices.choose_plan(value)
        elif name == "beam":
            choices.choose_field(value)
        elif value in (_FILE, _FOLDER):
            self._browse(name, value == _FOLDER)
        else:
            choices.set(**{name: value})

    def _browse(self, kind: str, is_folder: bool) -> None:
        noun, endings = _FILE_KINDS[kind]
        title = f"Choose the {noun}"
        if path := dialogs.choose_folder(self, title) if is_folder else dialogs.choose_file(self, title, endings):
            # The reader of that kind says best what is wrong with a file of another.
            found = [one for one in self._read([path]) if one.kind == kind]
            self.choices.take(found or [RelatedFile(kind, path, path.name)])
        self._shown.pop(kind, None)
        self._refresh()

    def _read(self, paths: list[Path]) -> list[RelatedFile]:
        try:
            return awaited(self, "Looking at the files…", partial(related_files, paths))
        except Cancelled:
            return []

    def _refresh(self) -> None:
        choices, now, planned = self.choices, self.choices.now, self.choices.planned
        plans = ((one, " · ".join(filter(None, (own.label, one.title)))) for one, own in choices.plans.items())
        self._lists["plan"].offer(plans)
        self._lists["beam"].offer((n, f"{n} · {title}") for n, title in choices.plans[now.plan].fields.items())
        for kind in _FILE_KINDS:
            others = [(_FOLDER, _FOLDER), (_FILE, _FILE)] if kind == "ct" else [(_FILE, _FILE), (None, "None")]
            self._lists[kind].offer([*((one, one.title) for one in choices.offered(kind)), *others])
        for name, field in self.fields.items():
            if name in self._lists or (name not in self._refusals and self._shown.get(name, ()) != getattr(now, name)):
                self._shown[name] = getattr(now, name)
                field.show_value(self._shown[name])
        self.phantom.show_chosen(now.phantom)
        is_scanned = planned is None or bool(planned.layers)
        rows = {"ct": now.phantom == "ct", "table": now.phantom == "ct", "water_depth": now.phantom == "tank"}
        for name, is_shown in (rows | {"machine": is_scanned, "range_shifter": is_scanned}).items():
            self._form.setRowVisible(self.fields[name], is_shown)
            if not is_shown and name in self._refusals:
                del self._refusals[name]
                self.fields[name].show_value(getattr(now, name))
        self._show_what_empty_fields_mean()
        self.outcome.show_choices(choices, next(iter(self._refusals.values()), ""))
        self.confirm.setEnabled(not self._has_problem)
        if self._accepts_when_ready:
            self.accept()

    def _show_what_empty_fields_mean(self) -> None:
        planned, texts = self.choices.planned, {"water_depth": "In the middle of the peak", "voxel": "Automatic"}
        if planned:
            shifter = planned.shifter
            water = "Not given" if shifter and not shifter.water_thickness else "None, as planned"
            texts["gantry"] = f"{planned.placement.gantry:g}, as planned"
            texts["range_shifter"] = (
                f"{shifter.water_thickness:g}, as planned" if shifter and shifter.water_thickness else water
            )
        for name, field in self._numbers.items():
            field.lines[0].setPlaceholderText(texts.get(name, ""))
