"""A quantity against one value of the scene, with a slider through the results."""

from html import escape

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QProgressBar, QPushButton, QSlider, QWidget

from ....engine import InputError, Sweep
from ....engine.arrays import Floats
from ....engine.model import ModeName
from ....engine.studies import AT_THE_POINT, READINGS
from ...core.job_runner import JobHandle, LatestJobRunner
from ...core.quantities import LET_NEEDS_FULL, SOURCE_NAMES
from ...feature import Host
from ...figures.video import KINDS, check_animation_path
from ...widgets import dialogs
from ...widgets.basics import column, configured, label, row, set_role, tool_button, with_tip
from ...widgets.card_content import CardContent, say
from ...widgets.mode_plot import ModePlot
from ...widgets.readouts import NumberTable, signed
from ...widgets.theme import colour
from .setup import SweepSetup, narrow_combo
from .sweeper import Sweeper

_DOSES = ("dose", "maximum", "target_d95", "target_d50", "target_d5", "target_mean")
_TITLES = READINGS | {"dose": "Dose at the mark", "let": "LET at the mark (keV/µm)", "r80": "Depth of R80 (cm)"}


class SweepCard(CardContent):
    def __init__(self, host: Host) -> None:
        super().__init__()
        self._host, self._document, self._scales = host, host.session.document, host.session.scales
        self.sweeper = Sweeper(host.session, self)
        self.run = with_tip(QPushButton("Run"), "Compute each value in the modes that are in use")
        set_role(self.run, "primary")
        self.setup, self.bar = SweepSetup(self.run), QProgressBar(textVisible=False)
        self.quantity = narrow_combo("The quantity to plot")
        for name, title in _TITLES.items():
            self.quantity.addItem(f"{title} (%)" if name in _DOSES else title, name)
        self.export = tool_button("CSV…", "Save every quantity for every value")
        self.animate = tool_button("Video…", "Save the doses for all the values as an MP4 or a GIF")
        self.exporter = LatestJobRunner("sweep-animation", self)
        self.keep = tool_button("Keep", "Make this value the scene's own")
        self.back = tool_button("Back", "Show your own scene again")
        self.slider = with_tip(
            configured(QSlider(Qt.Orientation.Horizontal), pageStep=1), "Show the result for one value"
        )
        self.plot, self.marker, self.table = ModePlot(has_dots=True), pg.InfiniteLine(), NumberTable()
        self.plot.addItem(self.marker)
        self.status, self.warning, self.outcome = label(wraps=True), label(wraps=True), QWidget()
        scrubbing, saving = row(self.slider, self.keep, self.back), row(None, self.export, self.animate)
        self.outcome.setLayout(column(self.quantity, self.plot, scrubbing, self.table, saving))
        self.setLayout(column(self.setup, self.bar, self.warning, self.outcome, self.status))
        self._connect()

    def _connect(self) -> None:
        document, sweeper = self._document, self.sweeper
        self.run.clicked.connect(lambda: sweeper.runner.cancel() if sweeper.runner.is_busy else self._run())
        self.setup.entered.connect(self._run)
        self.export.clicked.connect(self._export)
        self.animate.clicked.connect(self._save_animation)
        self.exporter.failed.connect(lambda message: dialogs.ask(self, message))
        self.exporter.progressed.connect(lambda fraction: self._host.tell(f"Exporting… {100 * fraction:.0f} %"))
        self.exporter.busy_changed.connect(lambda: self.animate.setText("Stop" if self.exporter.is_busy else "Video…"))
        self.keep.clicked.connect(sweeper.keep)
        self.back.clicked.connect(document.end_trial)
        self.slider.valueChanged.connect(sweeper.show)
        # After Back, the value under the handle must come up again though the handle does not move.
        for signal in (self.slider.sliderPressed, self.slider.actionTriggered):
            signal.connect(lambda *_: sweeper.show(self.slider.sliderPosition()))
        sweeper.runner.progressed.connect(lambda fraction: self.bar.setValue(round(100 * fraction)))
        document.replaced.connect(self.setup.forget)
        self.follow(document.changed, document.replaced, document.gesture_ended, document.trial_changed)
        self.follow(sweeper.changed, self._scales.changed, self.quantity.activated)

    def _run(self) -> None:
        try:
            if variable := self.setup.variable:
                self.sweeper.start(variable, self.setup.values())
                self.bar.setValue(0)
        except ValueError as error:
            self.sweeper.error = str(error)
            self.refresh()

    def _export(self) -> None:
        sweep = self.sweeper.sweep
        if sweep and (path := dialogs.choose_new_file(self, "Export the sweep", "sweep.csv", "Tables (*.csv)")):
            try:
                sweep.save_csv(path)
            except InputError as error:
                dialogs.ask(self, str(error))
            else:
                self._host.tell(f"Wrote {path.name}")

    def _save_animation(self) -> None:
        sweep, view = self.sweeper.sweep, self._host.session.view.now
        if self.exporter.is_busy:
            self.exporter.cancel()
            self._host.tell("The video was not saved.")
        elif sweep and (path := dialogs.choose_new_file(self, "Export the sweep", "sweep.mp4", KINDS)):

            def work(job: JobHandle) -> None:
                from .animation import save_sweep_animation

                check_animation_path(path)
                save_sweep_animation(sweep, view, path, job.advance, job.cancel)
                job.send(f"Wrote {path}")

            self.exporter.submit(work, self._host.tell)

    def _show_state(self) -> None:
        if self._document.in_gesture:
            return
        self.setup.list_variables(self._document.own_scene)
        sweeper, is_current = self.sweeper, self.sweeper.is_current
        self.run.setText("Stop" if sweeper.runner.is_busy else "Run")
        self.bar.setVisible(sweeper.runner.is_busy)
        self.outcome.setVisible(sweeper.sweep is not None)
        say(self.warning, sweeper.error or sweeper.warning, "bad" if sweeper.error else "warning")
        say(self.status, self._state(sweeper.sweep, is_current))
        if sweeper.sweep:
            done = len(sweeper.sweep.rows)
            self.export.setEnabled(done > 0)
            self.slider.setEnabled(done > 0 and is_current)
            with QSignalBlocker(self.slider):
                self.slider.setRange(0, max(done - 1, 0))
            for button in (self.keep, self.back):
                button.setEnabled(sweeper.shown is not None)
            self._draw(sweeper.sweep, sweeper.shown)
            self.plot.fade(not is_current)

    def _curve(self, sweep: Sweep, mode: ModeName) -> Floats:
        """On the window's scales."""
        curve = sweep.curve(name := self.quantity.currentData(), mode)
        if name == "r80":
            return self._scales.surface - curve
        return self._scales.percent(1.0) * curve if name in _DOSES else curve

    def _draw(self, sweep: Sweep, shown: int | None) -> None:
        curves = {mode: self._curve(sweep, mode) for mode in sweep.modes}
        known = [value for curve in curves.values() for value in curve[np.isfinite(curve)].tolist()] or [0.0, 1.0]
        # A flat curve must look flat, and not show its rounding at full height.
        middle, reach = (min(known) + max(known)) / 2, max(0.65 * np.ptp(known), 0.01 * np.abs(known).max()) or 1.0
        self.plot.label_axes(escape(sweep.variable.label), "")
        lines = {mode: (sweep.values, curve) for mode, curve in curves.items()}
        self.plot.show_curves(lines, (sweep.values[0], sweep.values[-1]), (middle - reach, middle + reach))
        for part in (self.marker, self.table):
            part.setVisible(shown is not None)
        if shown is not None:
            self.marker.setPen(colour("muted"))
            self.marker.setValue(sweep.values[shown])
            texts = {mode: f"{curve[shown]:.4g}".replace("nan", "–") for mode, curve in curves.items()}
            self.table.show_rows([((SOURCE_NAMES[mode], mode), text) for mode, text in texts.items()])

    def _state(self, sweep: Sweep | None, is_current: bool) -> str:
        if sweep is None:
            return "Choose a value and its range, and run. A slider then goes through the doses."
        if not is_current:
            return "Out of date: the scene has changed. Run again, or undo."
        name, shown, words = self.quantity.currentData(), self.sweeper.shown, []
        if shown is not None:
            words.append(f"Showing {self.sweeper.value_text(shown)}; your scene is unchanged.")
        if len(sweep.rows) < len(sweep.values):
            stopped = "" if self.sweeper.runner.is_busy else "Stopped: "
            words.append(f"{stopped}{len(sweep.rows)} of {len(sweep.values)} values.")
        if name in AT_THE_POINT:
            x, y, z = sweep.at
            words.append(f"Read at x = {signed(x, 2)}, y = {signed(y, 2)}, {signed(self._scales.depth(z), 2)} cm deep.")
        if sweep.rows and np.isnan(sweep.curve(name)).all():
            if name.endswith("let") and sweep.scene.beam.physics != "full":
                words.append(LET_NEEDS_FULL)
            else:
                words.append("It needs a target." if name.startswith("target") else "These doses have no such figure.")
        return " ".join(words)
