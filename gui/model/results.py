"""Keeps the results in step with the scene: a preview at once, the full dose when the mouse rests."""

from dataclasses import dataclass
from enum import Enum
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from ...engine import Result, Scene
from ...engine.analysis.slices import Position, Slice, slice_of
from ...engine.scene import Design, Mode
from . import jobs
from .document import Document
from .lane import Lane
from .view import Source, View, ViewState

_REST_MS = 150
_PARTICLES: Mode = "monte-carlo"


class Freshness(Enum):
    """How well something on screen matches the scene, best first."""

    CURRENT = 0
    CONVERGING = 1  # of this scene, but from only part of the histories
    STOPPED = 2  # likewise, and no more will come
    PREVIEW = 3
    STALE = 4

    @property
    def note(self) -> str:
        return ("", "unfinished", "stopped early", "preview", "out of date")[self.value]

    @property
    def is_partial(self) -> bool:
        return self in (Freshness.CONVERGING, Freshness.STOPPED)


def worst_of(*freshnesses: Freshness) -> Freshness:
    return max(freshnesses, key=lambda freshness: freshness.value)


@dataclass(frozen=True)
class Shown:
    slice: Slice
    freshness: Freshness


def physics_of(scene: Scene) -> Scene:
    """The scene without what cannot change a dose, and without its mode: each mode has a result of its own."""
    inserts = tuple(insert.model_copy(update={"name": "", "target": False}) for insert in scene.visible_inserts)
    idle = {"title": "", "notes": "", "design": Design(), "scans": ()}
    return scene.in_mode("off").model_copy(update=idle | {"inserts": inserts})


def _planes_in(view: View) -> set[int]:
    """The normals of the planes that the canvases and the profiles show."""
    profiled = view.side_normal if view.profile_axis == 2 else 1 - view.profile_axis
    return {2, view.side_normal, profiled} | ({0} if view.layout == "both" else set())


class Results(QObject):
    changed = Signal()
    state_changed = Signal()

    def __init__(self, document: Document, view: ViewState) -> None:
        super().__init__()
        self._document, self._view = document, view
        self.lane, self._preview_lane = Lane("dose", self), Lane("preview", self)
        # A lane of its own, so that asking for another mode does not cost a long run its histories.
        self.particle_lane = Lane("particles", self)
        self.noise: float | None = None  # of the monte-carlo result
        self._partial: Freshness | None = None  # what that result is, if it is of this scene and not finished
        self.pinned: Result | None = None
        self._pinned_freshness = Freshness.CURRENT
        self.error = ""
        self._physics = physics_of(document.scene)
        self._full: dict[Mode, Result] = {}
        self._current: set[Mode] = set()
        self._requested: tuple[Mode, ...] = ()
        self._previews: dict[Mode, dict[int, Slice]] = {}
        self._previewed_at: Position = view.now.crosshair
        self._kernels_loaded = False
        self._offered: tuple[jobs.Run, ...] = ()
        self._set_aside: tuple[jobs.Run, ...] = ()  # the user's own results, during a trial
        self._rest = QTimer(self, singleShot=True, interval=_REST_MS)
        self._rest.timeout.connect(self.bring_up_to_date)
        for lane in (self.lane, self.particle_lane):
            lane.failed.connect(self._fail)
            lane.busy_changed.connect(self.state_changed)
        document.changed.connect(self._follow_scene)
        document.replaced.connect(self._forget_stale)
        document.trial_changed.connect(self._follow_trial)
        document.gesture_ended.connect(self.bring_up_to_date)
        view.changed.connect(self._follow_view)

    @property
    def mode(self) -> Mode:
        return self._document.scene.splitting.mode

    @property
    def reference(self) -> Source:
        return self._view.now.reference(self.mode)

    @property
    def modes(self) -> tuple[Mode, ...]:
        """The modes to compute, the scene's own first."""
        wanted = (self.mode, self.reference, *self._view.now.more_modes)
        return tuple(dict.fromkeys(mode for mode in wanted if mode != "pinned"))

    @property
    def sources(self) -> tuple[Source, ...]:
        return (*self.modes, "pinned") if self.pinned else self.modes

    @property
    def is_busy(self) -> bool:
        return self.lane.is_busy or self.particle_lane.is_busy

    @property
    def is_up_to_date(self) -> bool:
        return self._current.issuperset(self.modes) and not self.is_busy

    def result(self, source: Source) -> Result | None:
        """The last full result, which may be stale or unfinished."""
        return self.pinned if source == "pinned" else self._full.get(source)

    def freshness(self, source: Source) -> Freshness:
        """Of `result(source)`."""
        if source == "pinned":
            return self._pinned_freshness
        if source in self._current:
            return Freshness.CURRENT
        return self._partial if source == _PARTICLES and self._partial else Freshness.STALE

    def is_current(self, source: Source) -> bool:
        """Of this scene, and finished."""
        return self.freshness(source) is Freshness.CURRENT

    def is_stale(self, source: Source) -> bool:
        return self.freshness(source) is Freshness.STALE

    def shown(self, source: Source, normal: int, point: Position | None = None, band: float = 0.0) -> Shown | None:
        """The best that there is for the plane through a point, by default the crosshair."""
        position = (point or self._view.now.crosshair)[normal]
        if source != "pinned" and self.is_stale(source):
            found = self._previews.get(source, {}).get(normal)
            if found and position == self._previewed_at[normal]:
                return Shown(found, Freshness.PREVIEW)
        result = self.result(source)
        return Shown(slice_of(result, normal, position, band), self.freshness(source)) if result else None

    def pin(self, result: Result | None) -> None:
        self.pinned = result
        is_partial = (
            result is not None and result is self.result(result.mode) and self.freshness(result.mode).is_partial
        )
        self._pinned_freshness = Freshness.STOPPED if is_partial else Freshness.CURRENT
        if result or self._view.now.against == "pinned":
            self._view.set(against="pinned" if result else "off")
        self.changed.emit()

    def offer(self, runs: tuple[jobs.Run, ...]) -> None:
        """Finished results, which spare the calculation should the scene become theirs."""
        self._offered = runs

    def bring_up_to_date(self) -> None:
        self._rest.stop()
        missing = self._missing_pencil_modes()
        under_way = tuple(mode for mode in self._requested if mode not in self._current) if self.lane.is_busy else ()
        if missing and missing != under_way:
            self.error, self._requested = "", missing
            self.lane.submit(partial(jobs.full_doses, self._document.scene, missing), self._take_result)
        self._steer_particles()

    def stop(self) -> None:
        """Ends a converging monte-carlo run, and keeps what it has."""
        if self._partial is Freshness.CONVERGING:
            self._partial = Freshness.STOPPED
            self.particle_lane.cancel()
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
        self.bring_up_to_date()
        self.changed.emit()

    def close(self) -> None:
        self._rest.stop()
        self.lane.close()
        self.particle_lane.close()
        self._preview_lane.close()

    def _invalidate(self) -> None:
        self._current.clear()
        self.error, self._partial = "", None
        self.lane.cancel()
        self.particle_lane.cancel()

    def _missing_pencil_modes(self) -> tuple[Mode, ...]:
        return tuple(mode for mode in self.modes if mode not in self._current and mode != _PARTICLES)

    def _steer_particles(self) -> None:
        """The particles start once the quick modes are in, and are given up when nothing shows them."""
        if _PARTICLES not in self.modes:
            if self._partial is Freshness.CONVERGING:
                self._partial = None
            self.particle_lane.cancel()
        elif self.is_stale(_PARTICLES) and not (self.particle_lane.is_busy or self._missing_pencil_modes()):
            self.error = ""
            self.particle_lane.submit(partial(jobs.particles, self._document.scene), self._take_run)

    def _follow_scene(self) -> None:
        scene, physics = self._document.scene, physics_of(self._document.scene)
        if physics != self._physics:
            if self._document.is_trying_out and self._physics == physics_of(self._document.own_scene):
                self._set_aside = tuple(jobs.Run(self._full[mode], True, self.noise) for mode in self._current)
            self._physics = physics
            self._invalidate()
            self._adopt((*self._offered, *self._set_aside))
            if not self._document.in_gesture:
                self._preview_lane.cancel()
                self._previews = {}
            if self._kernels_loaded and not self._current.issuperset(self.modes):
                view = self._view.now
                job = partial(jobs.previews, scene, self.modes, view.crosshair, _planes_in(view))
                self._preview_lane.submit(job, self._take_previews, interrupt=False)
        if self._document.in_gesture:
            self._rest.start()
        else:
            self.bring_up_to_date()
        self.state_changed.emit()
        # In a drag, the last preview stays until the next arrives.
        if not (self._document.in_gesture and self._previews):
            self.changed.emit()

    def _adopt(self, runs: tuple[jobs.Run, ...]) -> None:
        for run in runs:
            if physics_of(run.result.scene) == self._physics:
                self._full[run.result.mode] = run.result
                self._current.add(run.result.mode)
                self.noise = run.noise if run.result.mode == _PARTICLES else self.noise

    def _follow_trial(self) -> None:
        if not self._document.is_trying_out:
            self._set_aside = ()

    def _follow_view(self, fields: frozenset[str]) -> None:
        if fields & {"against", "more_modes"}:
            self.bring_up_to_date()
            self.changed.emit()

    def _forget_stale(self) -> None:
        """Another document's dose is no help, however greyed."""
        self._full = {mode: result for mode, result in self._full.items() if not self.is_stale(mode)}
        self.changed.emit()

    def _take_previews(self, outcome: tuple[Scene, Position, dict[Mode, dict[int, Slice]]]) -> None:
        if any(map(self.is_stale, self.modes)):
            _, self._previewed_at, self._previews = outcome
            self.changed.emit()

    def _take_result(self, result: Result) -> None:
        self._current.add(result.mode)
        self._steer_particles()
        self._keep(result)

    def _take_run(self, run: jobs.Run) -> None:
        self.noise, self._partial = run.noise, None if run.is_finished else Freshness.CONVERGING
        if run.is_finished:
            self._current.add(_PARTICLES)
        self._keep(run.result)

    def _keep(self, result: Result) -> None:
        self._kernels_loaded = True
        self._full = {mode: old for mode, old in self._full.items() if mode in self.modes or not self.is_stale(mode)}
        self._full[result.mode] = result
        if not any(map(self.is_stale, self.modes)):
            self._previews = {}
        self._announce()

    def _fail(self, message: str) -> None:
        self.error, self._previews = message, {}
        if self._partial and not self.particle_lane.is_busy:
            self._partial = Freshness.STOPPED
        self._announce()

    def _announce(self) -> None:
        self.changed.emit()
        self.state_changed.emit()
