"""The dose in the planes through one point, for a scene that is being edited.

The beams are followed in three dimensions. What an edit has not changed is kept: the other voxels, and the beams
above the highest voxel that it touched. Only the paper's modes in an extrusion take a shorter way.
"""

from collections.abc import Collection, Hashable
from dataclasses import dataclass, replace

from ..model import ModeName, Position, Slice
from .arrivals import Voxel
from .extrusion import extruded_slices, extrusion_axis
from .inputs import Inputs
from .medium import Medium, voxelise, voxelise_changes
from .merged_beams.planes import DosePlanes
from .merged_beams.setup import SlabSetup, slab_setup
from .modes import MODE_BY_NAME, Mode
from .workers import Workers


@dataclass
class _ModePreview:
    """What is kept for one mode and choice of planes. Its setup reads the kept voxels, and so sees their changes."""

    planes: DosePlanes
    setup: SlabSetup
    beam: Hashable  # what its setup was made from
    devices: Hashable = None  # the collimator and the compensator that its beams have passed
    changed_slabs: range = range(0)  # since the planes were worked out


class PlanePreviews:
    """Gives the previews of one scene after another. One thread at a time may use it."""

    def __init__(self) -> None:
        self._voxels: tuple[Inputs, Medium] | None = None
        self._modes: dict[tuple[ModeName, frozenset[int]], _ModePreview] = {}

    def slices(
        self, inputs: Inputs, modes: tuple[ModeName, ...], point: Position, normals: Collection[int], workers: Workers
    ) -> dict[ModeName, dict[int, Slice]]:
        """For each mode, the planes by their normals.

        Args:
            inputs: The scene with its files loaded.
            modes: The modes to preview.
            point: Where the planes meet, in cm.
            normals: The axes across the planes that are wanted: x (0), y (1) or z (2).
            workers: The threads to work on.
        """
        axis, found = extrusion_axis(inputs.scene), {}
        for name in modes:
            mode = MODE_BY_NAME[name]
            if axis is not None and mode.is_previewed_by_row:
                found[name] = extruded_slices(inputs, mode, axis, point, normals, workers.on_calling_thread())
                continue
            try:
                found[name] = self._of_all_beams(inputs.in_mode(name), mode.preview_mode, point, normals, workers)
            except BaseException:
                self._voxels, self._modes = None, {}  # They are half changed.
                raise
        return found

    def _of_all_beams(
        self, inputs: Inputs, mode: Mode, point: Position, normals: Collection[int], workers: Workers
    ) -> dict[int, Slice]:
        grid, medium = inputs.scene.grid, self._medium(inputs, workers)
        voxel = grid.index(0, point[0]), grid.index(1, point[1]), grid.index(2, point[2])
        kept, slices = self._dose(mode, inputs, medium, voxel, frozenset(normals), workers), {}
        for normal in normals:
            phantom = {name: getattr(medium, name).take(voxel[normal], 2 - normal) for name in ("density", "gamma_xy")}
            slices[normal] = Slice(inputs.scene, normal, kept.planes.plane(kept.setup, normal) | phantom)
        return slices

    def _medium(self, inputs: Inputs, workers: Workers) -> Medium:
        scene = inputs.scene
        if self._voxels and _under_inserts(self._voxels[0]) == _under_inserts(inputs):
            before, medium = self._voxels
            layers = voxelise_changes(
                medium, before.scene.visible_inserts, scene.visible_inserts, inputs.volume, workers
            )
            for kept in self._modes.values() if layers else ():
                first, last = (kept.setup.slab_of(layer)[0] for layer in (layers[-1], layers[0]))
                earlier = kept.changed_slabs or range(first, last + 1)
                kept.changed_slabs = range(min(first, earlier.start), max(last + 1, earlier.stop))
        else:
            self._modes, medium = {}, voxelise(scene.grid, scene.visible_inserts, inputs.volume, workers)
        self._voxels = inputs, medium
        return medium

    def _dose(
        self, mode: Mode, inputs: Inputs, medium: Medium, voxel: Voxel, normals: frozenset[int], workers: Workers
    ) -> _ModePreview:
        scene, kept = inputs.scene, self._modes.get((mode.name, normals))
        beam, devices = (scene.beam, inputs.curve, mode.cutoffs(scene)), (scene.collimator, scene.compensator)
        if kept is None or kept.beam != beam or kept.planes.voxel != voxel:
            setup = slab_setup(mode.set_up(inputs, medium), workers)
            fits = kept and kept.planes.voxel == voxel and kept.setup.maps.layers == setup.maps.layers
            planes = kept.planes if kept and fits else DosePlanes(voxel, normals)
            kept = self._modes[mode.name, normals] = _ModePreview(planes, setup, beam)
        elif kept.changed_slabs:
            kept.setup.fill_widest(kept.changed_slabs, workers)
        if kept.devices != devices:
            kept.setup = replace(kept.setup, base=replace(kept.setup.base, scene=scene))
            kept.planes.start(kept.setup, mode.original_beams(scene, workers.check), workers)
            kept.planes.compute_from(kept.setup, 0, workers)
        elif kept.changed_slabs:
            kept.planes.compute_from(kept.setup, kept.changed_slabs.start, workers)
        kept.devices, kept.changed_slabs = devices, range(0)
        return kept


def _under_inserts(inputs: Inputs) -> Hashable:
    """What decides the voxels, apart from the inserts."""
    volume = inputs.volume
    return inputs.scene.grid, volume and (volume.image, volume.table, volume.frame)
