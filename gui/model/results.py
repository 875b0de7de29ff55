"""Keeps the results in step with the scene: a preview at once, the full dose when the mouse rests."""

from dataclasses import dataclass
from enum import Enum
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from ...engine import Result, Scene
from ...engine.analysis.slices import Position, Slice, slice_of
from ...engine.scene import Mode
from . import jobs
from .document import Document
from .lane import Lane
from .view import Source, ViewState

_REST_MS = 150


class Freshness(Enum):
    """How well something on screen matches the scene, best first."""

    CURRENT = 0
    PREVIEW = 1
    STALE = 2


@dataclass(frozen=True)
class Shown:
    slice: Slice
    freshness: Freshness


def physics_of(scene: Scene) -> Scene:
    """The scene without what cannot change a dose, and without its mode: each mode has a result of its own."""
    inserts = tuple(insert.model_copy(update={"name": ""}) for insert in scene.visible_inserts)
    return scene.in_mode("off").model_copy(update={"title": "", "notes": "", "inserts": inserts})


class Results(QObject):
    changed = Signal()
    state_changed = Signal()

    def __init__(self, document: Document, view: ViewState) -> None:
        super().__init__()
        self._document, self._view = document, view
        self.lane, self._preview_lane = Lane("dose", self), Lane("preview", self)
        self.pinned: Result | None = None
        self.error = ""
        self._physics = physics_of(document.scene)
        self._full: dict[Mode, Result] = {}
        self._current: set[Mode] = set()
        self._requested: tuple[Mode, ...] = ()
        self._previews: dict[Mode, dict[int, Slice]] = {}
        self._previewed_at: Position = view.now.crosshair
        self._kernels_loaded = False
        self._rest = QTimer(self, singleShot=True, interval=_REST_MS)
        self._rest.timeout.connect(self.bring_up_to_date)
        self.lane.failed.connect(self._fail)
        self.lane.busy_changed.connect(self.state_changed)
        document.changed.connect(self._follow_scene)
        document.replaced.connect(self._forget_stale)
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
    def is_up_to_date(self) -> bool:
        return self._current.issuperset(self.modes) and not self.lane.is_busy

    def result(self, source: Source) -> Result | None:
        """The last full result, which may be stale."""
        return self.pinned if source == "pinned" else self._full.get(source)

    def is_current(self, source: Source) -> bool:
        return source == "pinned" or source in self._current

    def shown(self, source: Source, normal: int, point: Position | None = None, band: float = 0.0) -> Shown | None:
        """The best that there is for the plane through a point, by default the crosshair."""
        position = (point or self._view.now.crosshair)[normal]
        if source != "pinned" and source not in self._current:
            found = self._previews.get(source, {}).get(normal)
            if found and position == self._previewed_at[normal]:
                return Shown(found, Freshness.PREVIEW)
        result = self.result(source)
        freshness = Freshness.CURRENT if self.is_current(source) else Freshness.STALE
        return Shown(slice_of(result, normal, position, band), freshness) if result else None

    def pin(self, result: Result | None) -> None:
        self.pinned = result
        if result or self._view.now.against == "pinned":
            self._view.set(against="pinned" if result else "off")
        self.changed.emit()

    def bring_up_to_date(self) -> None:
        self._rest.stop()
        missing = tuple(mode for mode in self.modes if mode not in self._current)
        under_way = tuple(mode for mode in self._requested if mode not in self._current) if self.lane.is_busy else ()
        if missing and missing != under_way:
            self.error, self._requested = "", missing
            self.lane.submit(partial(jobs.full_doses, self._document.scene, missing), self._take_result)

    def recompute(self) -> None:
        """For when a file that the scene names has changed."""
        self._invalidate()
        self.bring_up_to_date()
        self.changed.emit()

    def close(self) -> None:
        self._rest.stop()
        self.lane.close()
        self._preview_lane.close()

    def _invalidate(self) -> None:
        self._current.clear()
        self.error = ""
        self.lane.cancel()

    def _follow_scene(self) -> None:
        scene, physics = self._document.scene, physics_of(self._document.scene)
        if physics != self._physics:
            self._physics = physics
            self._invalidate()
            if not self._document.in_gesture:
                self._preview_lane.cancel()
                self._previews = {}
            if self._kernels_loaded:
                job = partial(jobs.previews, scene, self.modes, self._view.now.crosshair)
                self._preview_lane.submit(job, self._take_previews, interrupt=False)
        if self._document.in_gesture:
            self._rest.start()
        else:
            self.bring_up_to_date()
        self.state_changed.emit()
        # In a drag, the last preview stays until the next arrives.
        if not (self._document.in_gesture and self._previews):
            self.changed.emit()

    def _follow_view(self, fields: frozenset[str]) -> None:
        if fields & {"against", "more_modes"}:
            self.bring_up_to_date()
            self.changed.emit()

    def _forget_stale(self) -> None:
        """Another document's dose is no help, however greyed."""
        self._full = {mode: result for mode, result in self._full.items() if mode in self._current}
        self.changed.emit()

    def _take_previews(self, outcome: tuple[Scene, Position, dict[Mode, dict[int, Slice]]]) -> None:
        if not self._current.issuperset(self.modes):
            _, self._previewed_at, self._previews = outcome
            self.changed.emit()

    def _take_result(self, result: Result) -> None:
        self._kernels_loaded = True
        self._current.add(result.mode)
        kept = self._current.union(self.modes)
        self._full = {mode: old for mode, old in self._full.items() if mode in kept} | {result.mode: result}
        if self._current.issuperset(self.modes):
            self._previews = {}
        self.changed.emit()
        self.state_changed.emit()

    def _fail(self, message: str) -> None:
        self.error, self._previews = message, {}
        self.changed.emit()
        self.state_changed.emit()
