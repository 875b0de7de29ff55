"""Keeps the results in step with the scene: a preview at once, the full dose when the mouse rests."""

from functools import lru_cache, partial

from PySide6.QtCore import QObject, QTimer, Signal

from ...engine import Result
from ...engine.analysis import slice_of
from ...engine.model import ModeName, Position
from ...engine.warm_up import stop_compiling
from . import calculations
from .document import Document
from .freshness import Freshness as Freshness
from .freshness import Shown as Shown
from .freshness import physics_of as physics_of
from .freshness import worst_of as worst_of
from .job_runner import LatestJobRunner
from .previews import Previews
from .reference_file import ReferenceFile
from .view import Source, ViewState, other_mode

_REST_MS = 150
_SET_A_FILE_ASIDE = {"workspace", "quantity"}
_PARTICLES: ModeName = "monte-carlo"


class Results(QObject):
    changed = Signal()
    state_changed = Signal()

    def __init__(self, document: Document, view: ViewState) -> None:
        super().__init__()
        self._document, self._view = document, view
        self.runner, self._previews = (
            LatestJobRunner("dose", self),
            Previews(self._lacks_a_dose, self.changed.emit, self),
        )
        # A runner of its own, so that asking for another mode does not cost a long run its histories.
        self.particle_runner = LatestJobRunner("particles", self)
        self.noise: float | None = None  # of the monte-carlo result
        self._partial: Freshness | None = None  # what that result is, if it is of this scene and not finished
        self.pinned: Result | None = None
        self._pinned_freshness = Freshness.CURRENT
        self.file = ReferenceFile(document, self)
        self.error = ""
        self._physics = physics_of(document.scene)
        self._full: dict[ModeName, Result] = {}
        self._current: set[ModeName] = set()
        self._requested: tuple[ModeName, ...] = ()
        self._kernels_loaded = False
        self._offered: tuple[calculations.Run, ...] = ()
        self._set_aside: tuple[calculations.Run, ...] = ()  # the user's own results, during a trial
        # Many views ask for one plane, and a band takes a while to average.
        self._slice_of = lru_cache(12)(slice_of)
        self._rest = QTimer(self, singleShot=True, interval=_REST_MS)
        self._rest.timeout.connect(self.bring_up_to_date)
        for runner in (self.runner, self.particle_runner):
            runner.failed.connect(self._fail)
            runner.busy_changed.connect(self.state_changed)
        document.changed.connect(self._follow_scene)
        document.replaced.connect(self._forget_stale)
        document.trial_changed.connect(self._follow_trial)
        document.gesture_ended.connect(self.bring_up_to_date)
        document.gesture_ended.connect(self._previews.release_memory)
        view.changed.connect(self._follow_view)
        self.file.changed.connect(self._follow_file)

    @property
    def mode(self) -> ModeName:
        return self._document.scene.splitting.mode

    @property
    def reference(self) -> Source:
        chosen = self._view.now.reference(self.mode)
        return other_mode(self.mode) if chosen == "file" and not self._document.scene.reference else chosen

    @property
    def modes(self) -> tuple[ModeName, ...]:
        """The modes to compute, the scene's own first."""
        wanted = (self.mode, self.reference, *self._view.now.more_modes)
        return tuple(dict.fromkeys(mode for mode in wanted if mode != "pinned" and mode != "file"))

    @property
    def sources(self) -> tuple[Source, ...]:
        """The results of our own, which have routes and statistics."""
        return (*self.modes, "pinned") if self.pinned else self.modes

    @property
    def sources_of_curves(self) -> tuple[Source, ...]:
        """A volume from a file takes the place of the pinned result, while it is the reference."""
        is_volume = self.reference == "file" and not self.file.is_plane
        return (*self.modes, "file") if is_volume else self.sources

    @property
    def is_busy(self) -> bool:
        return self.runner.is_busy or self.particle_runner.is_busy

    @property
    def is_up_to_date(self) -> bool:
        return self._current.issuperset(self.modes) and not self.is_busy

    def result(self, source: Source) -> Result | None:
        """The last full result, which may be stale or unfinished."""
        if source == "file":
            return self.file.scaled.in_voxels if self.file.scaled else None
        return self.pinned if source == "pinned" else self._full.get(source)

    def freshness(self, source: Source) -> Freshness:
        """Of `result(source)`."""
        if source == "pinned":
            return self._pinned_freshness
        if source == "file":
            return self.file.freshness(self.result(self.mode), self.freshness(self.mode))
        if source in self._current:
            return Freshness.CURRENT
        return self._partial if source == _PARTICLES and self._partial else Freshness.STALE

    def is_current(self, source: Source) -> bool:
        """Of this scene, and finished."""
        return self.freshness(source) is Freshness.CURRENT

    def is_stale(self, source: Source) -> bool:
        return self.freshness(source) is Freshness.STALE

    def stands_by(self, source: Source, used: Result | None) -> bool:
        """Whether what was worked out from `used` still holds. It may trail a converging run, lest it flicker."""
        now, freshness = self.result(source), self.freshness(source)
        if used is None or now is None or freshness is Freshness.STALE:
            return False
        return used is now or (freshness is Freshness.CONVERGING and used.scene is now.scene)

    def shown(self, source: Source, normal: int, point: Position | None = None, band: float = 0.0) -> Shown | None:
        """The best that there is for the plane through a point, by default the crosshair."""
        position = (point or self._view.now.crosshair)[normal]
        found = None if source == "pinned" or source == "file" else self._previews.plane(source, normal, position)
        if found and self.is_stale(source):
            return Shown(found, Freshness.PREVIEW)
        result = self.result(source)
        if result is None:
            return None
        return Shown(self._slice_of(result, normal, position, band), self.freshness(source))

    def pin(self, result: Result | None) -> None:
        self.pinned = result
        is_partial = (
            result is not None and result is self.result(result.mode) and self.freshness(result.mode).is_partial
        )
        self._pinned_freshness = Freshness.STOPPED if is_partial else Freshness.CURRENT
        if result or self._view.now.against == "pinned":
            self._view.set(against="pinned" if result else "off")
        self.changed.emit()

    def offer(self, runs: tuple[calculations.Run, ...]) -> None:
        """Finished results, which spare the calculation should the scene become theirs."""
        self._offered = runs

    def bring_up_to_date(self) -> None:
        self._rest.stop()
        missing = self._missing_pencil_modes()
        under_way = tuple(mode for mode in self._requested if mode not in self._current) if self.runner.is_busy else ()
        if missing and missing != under_way:
            self.error, self._requested = "", missing
            self.runner.submit(partial(calculations.full_doses, self._document.scene, missing), self._take_result)
        self._steer_particles()
        self._steer_file()

    def stop(self) -> None:
        """Ends a converging monte-carlo run, and keeps what it has."""
        if self._partial is Freshness.CONVERGING:
            self._partial = Freshness.STOPPED
            self.particle_runner.cancel()
            self._announce()

    def run_again(self) -> None:
        if self._partial is Freshness.STOPPED:
            self._partial = None
            self.bring_up_to_date()
            self._announce()

    def recompute(self) -> None:
        """For when a file that the scene names has changed."""
        self._set_aside = ()
        self._invalidate()
        self.file.read_again()
        self.bring_up_to_date()
        self.changed.emit()

    def close(self) -> None:
        self._rest.stop()
        for runner in self.findChildren(LatestJobRunner):
            runner.close()
        stop_compiling()

    def _invalidate(self) -> None:
        self._current.clear()
        self.error, self._partial = "", None
        self.runner.cancel()
        self.particle_runner.cancel()

    def _lacks_a_dose(self) -> bool:
        return any(map(self.is_stale, self.modes))

    def _missing_pencil_modes(self) -> tuple[ModeName, ...]:
        return tuple(mode for mode in self.modes if mode not in self._current and mode != _PARTICLES)

    def _steer_particles(self) -> None:
        """The particles start once the quick modes are in, and are given up when nothing shows them."""
        if _PARTICLES not in self.modes:
            if self._partial is Freshness.CONVERGING:
                self._partial = None
            self.particle_runner.cancel()
        elif self.is_stale(_PARTICLES) and not (self.particle_runner.is_busy or self._missing_pencil_modes()):
            self.error = ""
            self.particle_runner.submit(partial(calculations.particles, self._document.scene), self._take_run)

    def _steer_file(self) -> None:
        self.file.follow(None if self.is_stale(self.mode) else self.result(self.mode))

    def _follow_file(self) -> None:
        self._slice_of.cache_clear()
        self._announce()

    def _follow_scene(self) -> None:
        scene, physics = self._document.scene, physics_of(self._document.scene)
        had_a_dose = bool(self._current or self._partial)
        if physics != self._physics:
            if self._document.is_trying_out and self._physics == physics_of(self._document.own_scene):
                self._set_aside = tuple(calculations.Run(self._full[mode], True, self.noise) for mode in self._current)
            self._physics = physics
            self._invalidate()
            self._adopt((*self._offered, *self._set_aside))
            if not self._document.in_gesture:
                self._previews.cancel()
                self._previews.clear()
            if (self._kernels_loaded or calculations.needs_estimate()) and not self._current.issuperset(self.modes):
                self._previews.begin(scene, self.modes, self._view.now, self._document.in_gesture)
        if self._document.in_gesture:
            self._rest.start()
        else:
            self.bring_up_to_date()
        self.state_changed.emit()
        # In a drag, the last preview stays until the next arrives. A full dose must lose its standing at once.
        if had_a_dose or self._previews.is_empty or not self._document.in_gesture:
            self.changed.emit()

    def _adopt(self, runs: tuple[calculations.Run, ...]) -> None:
        for run in runs:
            if physics_of(run.result.scene) == self._physics:
                self._full[run.result.mode] = run.result
                self._current.add(run.result.mode)
                self.noise = run.noise if run.result.mode == _PARTICLES else self.noise

    def _follow_trial(self) -> None:
        if not self._document.is_trying_out:
            self._set_aside = ()

    def _follow_view(self, fields: frozenset[str]) -> None:
        if fields & {"crosshair", "layout", "workspace"} and self._lacks_a_dose() and calculations.needs_estimate():
            self._previews.begin(self._document.scene, self.modes, self._view.now, self._document.in_gesture)
        if fields & {"against", "more_modes"} or (self._view.now.against == "file" and fields & _SET_A_FILE_ASIDE):
            self.bring_up_to_date()
            self._announce()

    def _forget_stale(self) -> None:
        """Another document's dose is no help, however greyed."""
        self._full = {mode: result for mode, result in self._full.items() if not self.is_stale(mode)}
        self._slice_of.cache_clear()
        self.changed.emit()

    def _take_result(self, result: Result) -> None:
        self._current.add(result.mode)
        self._steer_particles()
        self._keep(result)

    def _take_run(self, run: calculations.Run) -> None:
        self.noise, self._partial = run.noise, None if run.is_finished else Freshness.CONVERGING
        if run.is_finished:
            self._current.add(_PARTICLES)
        self._keep(run.result)

    def _keep(self, result: Result) -> None:
        self._kernels_loaded = True
        self._full = {mode: old for mode, old in self._full.items() if mode in self.modes or not self.is_stale(mode)}
        self._full[result.mode] = result
        self._slice_of.cache_clear()
        if not self._lacks_a_dose():
            self._previews.clear()
        self._steer_file()
        self._announce()

    def _fail(self, message: str) -> None:
        self.error = message
        self._previews.clear()
        if self._partial and not self.particle_runner.is_busy:
            self._partial = Freshness.STOPPED
        self._announce()

    def _announce(self) -> None:
        self.changed.emit()
        self.state_changed.emit()
