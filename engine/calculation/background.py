"""What a scene's volume puts into the voxels, before the inserts go on top."""

from dataclasses import dataclass, field
from pathlib import Path
from threading import Lock
from weakref import WeakKeyDictionary

import numpy as np

from ..arrays import Floats, Floats32
from ..files.volumes.ct_table import table_for, table_notes
from ..files.volumes.image import Image, Report
from ..files.volumes.patient_frame import PatientFrame, placement
from ..files.volumes.reading import open_image
from ..geometry.resampling import mean_matter
from ..physics.calibration import Calibration
from ..scene import Grid, Scene
from ..scene.volume import Volume

_KEPT_GRIDS, _KEPT_BYTES = 12, 2**28
_WORTH_A_WARNING_CM = 0.1

_resampled: WeakKeyDictionary[Image, dict[tuple[Calibration, PatientFrame, Grid], Floats32]] = WeakKeyDictionary()
_lock = Lock()


def _unwatched(_: float) -> None:
    """For callers that show no progress."""


@dataclass(frozen=True, eq=False)
class Background:
    """An image with its table, placed in a scene."""

    image: Image
    table: Calibration
    frame: PatientFrame = field(default_factory=PatientFrame)

    @property
    def box(self) -> Floats:
        """The image's [(low, high), (x, y, z)] in the scene."""
        return np.sort(self.frame.to_scene(self.image.box), axis=0)

    @property
    def notes(self) -> list[str]:
        return [*self.image.notes, *table_notes(self.image, self.table)]

    def on(self, grid: Grid, report: Report = _unwatched) -> Floats32:
        """[(density, scattering), z, y, x], read-only. The last few grids are kept: a drag asks for them again."""
        key = (self.table, self.frame, grid)
        with _lock:
            kept = _resampled.setdefault(self.image, {})
            matter = kept.pop(key, None)
        if matter is None:
            faces = [np.linspace(*extent, count + 1) for extent, count in zip(grid.extents, grid.counts, strict=True)]
            matter = np.ascontiguousarray(self.between(faces, report))
            matter.setflags(write=False)
        with _lock:
            kept[key] = matter
            while len(kept) > _KEPT_GRIDS or sum(one.nbytes for one in list(kept.values())[:-1]) > _KEPT_BYTES:
                del kept[next(iter(kept))]
        return matter

    def between(self, faces: list[Floats], report: Report = _unwatched) -> Floats32:
        """The same between any ascending faces along the scene's x, y and z."""
        rotation = self.frame.rotation
        along = np.abs(rotation).argmax(axis=1)  # the scene's axis along each of the patient's
        in_patient = [
            np.sort(self.frame.to_patient(np.outer(faces[axis], np.eye(3)[axis]))[:, n]) for n, axis in enumerate(along)
        ]
        matter = mean_matter(self.image, self.table, in_patient, report).T  # [quantity, x, y, z]
        matter = np.flip(matter, tuple(1 + np.flatnonzero(rotation.sum(axis=1) < 0)))
        return matter.transpose(0, *(1 + np.argsort(along)[::-1]))

    def crop_notes(self, scene: Scene) -> list[str]:
        """What the grid cuts off the beam's path, and what the field finds unscanned."""
        (low, high), top = self.box, scene.grid.z[1]
        if any(low[axis] >= end or high[axis] <= start for axis, (start, end) in enumerate(scene.grid.extents)):
            return ["The grid lies outside the volume, and holds only air; check volume.isocentre, which is in cm."]
        notes = []
        opening = (
            np.array(scene.collimator.bounds) / (1 - scene.collimator.z / np.array(scene.beam.source_height))[:, None]
        )
        if (opening[:, 0] < low[:2] - 1e-6).any() or (opening[:, 1] > high[:2] + 1e-6).any():
            notes.append("The field reaches past the edge of the volume, where it meets air.")
        if high[2] - top > _WORTH_A_WARNING_CM:
            (x0, x1), (y0, y1) = opening.tolist()
            steps = ((x1 - x0) / 8, (y1 - y0) / 8, high[2] - top)
            above = Grid.model_construct(x=(x0, x1), y=(y0, y1), z=(top, high[2]), spacing=steps)
            air = float(self.table.density(np.array(self.image.limits[0])).clip(max=0.05))
            if (lost := (float(self.on(above)[0].max()) - air) * steps[2]) > _WORTH_A_WARNING_CM:
                notes.append(
                    f"The grid cuts off up to {lost:.1f} cm of water-equivalent matter that the beam would cross "
                    "first; raise the top of grid.z to include it."
                )
        return notes


def background_of(volume: Volume, report: Report = _unwatched, trust: float = 0.0) -> Background:
    """Reads the files unless they are known and unchanged; see `open_image`."""
    image = open_image(Path(volume.path), volume.series, report, trust)
    return Background(image, table_for(image, volume.table, volume.table_columns), placement(volume))
