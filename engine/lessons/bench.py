"""The doses that a lesson's step reads: of the scene on screen, and of its cases, which differ from it in some keys."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..calculation.compute import compute
from ..calculation.workers import Cancel
from ..result import Result
from ..scene import Mode, Scene
from ..studies.design import survey

_MOST_KEPT_VOXELS = 20_000_000


def with_design(scene: Scene, changes: Mapping[str, Any], cancel: Cancel | None = None) -> dict[str, Any]:
    """The changes; and if they alter the design, such as its smearing, the compensator that it now asks for."""
    is_redesign = any(key.startswith("design.") for key in changes)
    return {**changes, **(survey(scene.with_values(changes), cancel).changes() if is_redesign else {})}


class Shelf:
    """The results used last, so that steps which share a scene compute it once. For one thread at a time."""

    def __init__(self) -> None:
        self._results: dict[Scene, Result] = {}

    def get(self, scene: Scene) -> Result | None:
        return self._results.get(scene)

    def put(self, result: Result) -> None:
        self._results.pop(result.scene, None)
        self._results[result.scene] = result
        while sum(kept.dose.size for kept in self._results.values()) > max(_MOST_KEPT_VOXELS, result.dose.size):
            del self._results[next(iter(self._results))]


@dataclass(frozen=True)
class Bench:
    """`known` holds results of the scene itself that are there already. `band` is in cm, across y."""

    own_scene: Scene
    cases: Mapping[str, Mapping[str, Any]]
    band: float = 0.0
    known: Mapping[Mode, Result] = field(default_factory=dict)
    shelf: Shelf = field(default_factory=Shelf)
    cancel: Cancel | None = None
    _scenes: dict[str, Scene] = field(default_factory=dict, init=False)

    def scene(self, case: str = "", mode: Mode | None = None) -> Scene:
        if case and case not in self._scenes:
            self._scenes[case] = self.own_scene.with_values(with_design(self.own_scene, self.cases[case], self.cancel))
        scene = self._scenes[case] if case else self.own_scene
        return scene.in_mode(mode) if mode else scene

    def result(self, case: str = "", mode: Mode | None = None) -> Result:
        scene = self.scene(case, mode)
        is_own = scene.in_mode("off") == self.own_scene.in_mode("off")
        result = self.known.get(scene.splitting.mode) if is_own else None
        result = result or self.shelf.get(scene) or compute(scene, cancel=self.cancel)
        self.shelf.put(result)
        return result
