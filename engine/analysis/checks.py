"""Things about a valid scene that its author probably did not intend."""

from collections.abc import Iterator
from dataclasses import dataclass

from ..scene import Scene


@dataclass(frozen=True)
class Finding:
    """`cause` is the key of the part to look at."""

    cause: str
    message: str


def check_scene(scene: Scene) -> list[Finding]:
    return list(_stretched_voxels(scene))


def _stretched_voxels(scene: Scene) -> Iterator[Finding]:
    for axis, asked, used in zip("xyz", scene.grid.spacing, scene.grid.steps, strict=True):
        if abs(used / asked - 1) > 1e-4:
            yield Finding("grid", f"grid.spacing {asked:g} does not divide grid.{axis}; its voxels are {used:.4g} cm.")
