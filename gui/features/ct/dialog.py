"""The dialog in which a CT or another volume is placed in a scene."""

import os
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QFormLayout, QGridLayout, QPlainTextEdit, QProgressBar, QWidget

from ....engine import Scene
from ....engine.model import PATIENT_POSITIONS, SIDES
from ....engine.studies import angles_of
from ...widgets.basics import ElidedLabel, label, set_role
from ...widgets.fields import Choice, Field, HuTableChoice, Numbers
from ...widgets.import_dialog import ImportDialog
from ...widgets.theme import MARGIN
from .placement import CtImport
from .section import Section
from .table_plot import TablePlot

_HINT = (
    "Click to place the isocentre, and scroll through the slices. Drag the blue frame to crop. "
    "Click a letter for the side that the beam comes from, or type its angles."
)


class CtDialog(ImportDialog):
    """It changes nothing itself: once it is accepted, `choices.scene` is a new scene round the volume."""

    def __init__(self, parent: QWidget, path: Path, start: Scene | None = None) -> None:
        super().__init__(
            parent, "Place and crop the CT" if start else "Import a CT or volume", "Apply" if start else "Import"
        )
        self.choices = choices = CtImport(path, start, self)
        self.sections = [Section(normal) for normal in range(3)]
        self.series, self.columns, self.table, self.plot = QComboBox(), QComboBox(), HuTableChoice(), TablePlot("panel")
        voxel = Numbers([""], 0.05, unit="cm")
        voxel.lines[0].setPlaceholderText("Automatic")
        self.fields: dict[str, Field] = {
            "Beam from": Choice({side: side.capitalize() for side in SIDES}, none="The angles below"),
            "Angles, °": Numbers(["gantry", "couch"], 1, unit="°"),
            "Patient position": Choice(PATIENT_POSITIONS),
            "Isocentre, cm": Numbers("xyz", 0.1, unit="cm"),
            **{f"Crop {axis}, cm": Numbers(["from", "to"], 0.1, unit="cm") for axis in "xyz"},
            "Voxel size": voxel,
        }
        self.messages, self.progress = QPlainTextEdit(readOnly=True), QProgressBar(textVisible=False)
        self._hint = label(_HINT, "muted", wraps=True)
        self._shown: dict[str, Any] = {}
        self._refusal, self._accepts_when_ready = "", False
        self._lay_out(path)
        for section in self.sections:
            section.isocentre_moved.connect(choices.move_isocentre)
            section.crop_moved.connect(lambda crop: choices.set(crop=crop))
            section.side_chosen.connect(lambda side: choices.set(side=side))
        for title, field in self.fields.items():
            field.committed.connect(partial(self._commit, title))
        self.series.activated.connect(lambda: choices.choose_series(self.series.currentData()))
        self.columns.activated.connect(lambda n: choices.choose_table(choices.table, choices.column_choices[n][0]))
        self.table.committed.connect(lambda: choices.choose_table(self.table.value()))
        choices.runner.progressed.connect(self._show_progress)
        choices.changed.connect(self._refresh)
        self._refresh()

    def _lay_out(self, path: Path) -> None:
        self._form = form = QFormLayout(fieldGrowthPolicy=QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        form.addRow("Source", ElidedLabel(path.name))
        for title, widget in (("Series", self.series), *self.fields.items(), ("HU table", self.table)):
            form.addRow(title, widget)
        form.addRow("Columns", self.columns)
        form.addRow(self.plot)
        for box in (self.series, self.columns):
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            box.setPlaceholderText("choose one")
        panel = QWidget()
        panel.setLayout(form)
        panel.setFixedWidth(21 * self.fontMetrics().height())
        self.messages.setFixedHeight(4 * self.fontMetrics().height())
        layout = QGridLayout(self)
        layout.setSpacing(MARGIN)
        layout.addWidget(self.sections[2], 0, 0, 2, 1)
        layout.addWidget(self.sections[1], 0, 1)
        layout.addWidget(self.sections[0], 1, 1)
        layout.addWidget(panel, 0, 2, 3, 1, Qt.AlignmentFlag.AlignTop)
        layout.addWidget(self._hint, 2, 0, 1, 2)
        layout.addWidget(self.messages, 3, 0, 1, 3)
        layout.addWidget(self.progress, 4, 0)
        layout.addWidget(self.buttons, 4, 1, 1, 2)
        layout.setColumnStretch(0, 3)
        layout.setColumnStretch(1, 2)
        room = self.screen().availableSize()  # of which the frame needs some
        self.resize(self.sizeHint().expandedTo(room * 0.7).boundedTo(room * 0.9))

    def accept(self) -> None:
        """A value that was typed last may still be on its way."""
        self._accepts_when_ready = not (self.choices.scene or self.choices.problem or self._refusal)
        if self.choices.scene and not self._refusal:
            super().accept()

    def _commit(self, title: str) -> None:
        choices = self.choices
        self._shown.pop(title, None)
        try:
            value = self.fields[title].value()
            if title == "Beam from" and value:
                choices.set(side=value)
            elif title == "Beam from":
                choices.set(angles=choices.setting and angles_of(choices.setting.aim))
            elif title.startswith("Angles"):
                if value is None or not (np.abs(value) <= 360).all():
                    raise ValueError("Each needs a number from −360 to 360.")
                choices.set(angles=tuple(round(angle % 360, 9) for angle in value))
            elif title == "Patient position":
                choices.set(position=value)
            elif title.startswith("Voxel"):
                choices.set(spacing=value)
            elif value is None or not (np.abs(value) < 1e4).all():
                raise ValueError("A number of cm is needed here.")
            elif title.startswith("Isocentre"):
                choices.move_isocentre(np.array(value))
            elif choices.setting:
                crop = choices.setting.crop.copy()
                crop[:, "xyz".index(title.split()[1][0])] = value
                choices.set(crop=crop)
        except ValueError as error:
            self._refusal = f"{title}: {error}"
            self._show_messages()

    def _show_progress(self, fraction: float) -> None:
        self.progress.setValue(round(100 * fraction))

    def _refresh(self) -> None:
        choices, subject, setting = self.choices, self.choices.subject, self.choices.setting
        self._refusal = ""
        self._offer(self.series, choices.series_choices, choices.series)
        self._offer(self.columns, choices.column_choices, choices.columns)
        if subject is not self._shown.get("subject") or subject is None:
            self._shown["subject"] = subject
            self.table.show_value(subject.table.name if subject else choices.table)
            self.plot.show_table(subject.table if subject else None)
        for widget in (*self.fields.values(), self._hint):
            widget.setEnabled(subject is not None)
        for section in self.sections:
            if subject and setting:
                section.show_setting(subject, setting.isocentre, setting.crop, setting.aim)
            else:
                section.clear()
        if setting:
            numbers = (tuple((row.round(3) + 0.0).tolist()) for row in (setting.isocentre, *setting.crop.T))
            aim = None if setting.angles else setting.side, angles_of(setting.aim), setting.position
            for title, value in zip(self.fields, (*aim, *numbers, setting.spacing), strict=True):
                if title not in self._shown or value != self._shown[title]:
                    self._shown[title] = value
                    self.fields[title].show_value(value)
        self.progress.setVisible(subject is None and not choices.problem)
        self.confirm.setEnabled(subject is not None and not choices.problem)
        self._show_messages()
        if self._accepts_when_ready:
            self.accept()

    def _offer(self, box: QComboBox, choices: tuple[tuple[Any, str], ...], chosen: Any) -> None:
        if [title for _, title in choices] != [box.itemText(n) for n in range(box.count())]:
            box.clear()
            for value, title in choices:
                box.addItem(title, value)
            box.view().setMinimumWidth(box.view().sizeHintForColumn(0))
        box.setCurrentIndex(next((n for n, (value, _) in enumerate(choices) if value == chosen), -1))
        self._form.setRowVisible(box, bool(choices))

    def _show_messages(self) -> None:
        choices, problem = self.choices, self._refusal or self.choices.problem
        is_question = bool(choices.series_choices and not choices.series)
        set_role(self.messages, "bad" if problem and not is_question else "")
        if problem or not choices.subject:
            self.messages.setPlainText(problem or f"Reading {choices.path}…")
        elif scene := choices.scene:
            grid = f"{' × '.join(map(str, scene.grid.counts))} voxels of {scene.grid.spacing[0]:g} cm"
            summary = f"Read {choices.subject.image.summary}. The grid will have {grid}."
            parent = f"{choices.subject.image.path.parent}{os.sep}"
            self.messages.setPlainText(
                "\n".join([*(f"⚠ {note.removeprefix(parent)}" for note in choices.notes), summary])
            )
