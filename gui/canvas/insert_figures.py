"""Inserts as figures."""

from functools import lru_cache
from itertools import product

import numpy as np

from ...engine.arrays import Floats
from ...engine.geometry.solids import bounds, frame, half_size, rotation_angles, rotation_matrix, silhouette
from ...engine.scene import Box, Cylinder, Insert, Outline, Sphere
from ..model.document import Changes
from .figures import SMALLEST_CM, Corners, Figure, Handle, Plane, corner_handles, tidy

# An axis that points at the viewer more than this allows cannot be dragged.
_LEAST_PROJECTION = 0.3


@lru_cache(maxsize=4096)
def insert_figure(key: str, insert: Insert, plane: Plane) -> Figure:
    center, (low, high) = np.array(insert.center), bounds(insert)
    corners = _corners(key, insert, plane)
    outline = silhouette(insert, plane.axes)
    handles = _size_handles(key, insert, plane) + (corner_handles(corners) if corners else ())
    if not isinstance(insert, Sphere):
        handles += (_turning_handle(key, insert, plane, outline),)
    return Figure(
        key,
        "target" if insert.target else "insert",
        (outline,),
        lambda shift: {f"{key}.center": tidy(center + plane.lift_shift(shift))},
        handles,
        is_cut=bool(low[plane.normal] <= plane.point[plane.normal] <= high[plane.normal]),
        corners=corners,
    )


def _corners(key: str, insert: Insert, plane: Plane) -> Corners | None:
    across = frame(insert)[:2, plane.axes]
    if not isinstance(insert, Outline) or abs(np.linalg.det(across)) < _LEAST_PROJECTION:
        return None
    middle = np.array(insert.center)[plane.axes]
    on_plane = middle + np.array(insert.polygon) @ across
    return Corners(f"{key}.polygon", on_plane, lambda place: (place - middle) @ np.linalg.inv(across))


def _size_handles(key: str, insert: Insert, plane: Plane) -> tuple[Handle, ...]:
    projected = np.linalg.norm(frame(insert)[:, plane.axes], axis=1)
    seen = [axis for axis in range(3) if projected[axis] > _LEAST_PROJECTION]
    flat = {"box": [0, 1, 2], "sphere": []}.get(insert.shape, [2])
    handles = [_face_handle(key, insert, plane, {axis: sign}) for axis in seen if axis in flat for sign in (-1, 1)]
    if isinstance(insert, Box) and len(seen) == 2:
        pairs = (dict(zip(seen, signs, strict=True)) for signs in product((-1, 1), repeat=2))
        handles += [_face_handle(key, insert, plane, faces) for faces in pairs]
    if isinstance(insert, Cylinder | Sphere):
        handles += [
            _rim_handle(key, insert, plane, axis, sign) for axis in seen if axis not in flat for sign in (-1, 1)
        ]
    return tuple(handles)


def _face_handle(key: str, insert: Insert, plane: Plane, faces: dict[int, int]) -> Handle:
    """Drags one face, or the two at a corner. The opposite ones stay where they are."""
    own = list(faces)
    outward = frame(insert)[own] * np.array(list(faces.values()))[:, None]
    center, half = np.array(insert.center), half_size(insert)
    place = (center + half[own] @ outward)[plane.axes]

    def drag(to: Floats) -> Changes:
        pulled = np.linalg.lstsq(outward[:, plane.axes].T, to - place)[0]
        size = 2 * half
        size[own] = np.maximum(size[own] + pulled, SMALLEST_CM)
        moved = {f"{key}.center": tidy(center + (size / 2 - half)[own] @ outward)}
        return moved | ({f"{key}.size": tidy(size)} if isinstance(insert, Box) else {f"{key}.length": tidy(size[2])})

    return Handle(place, drag)


def _rim_handle(key: str, insert: Cylinder | Sphere, plane: Plane, axis: int, sign: int) -> Handle:
    middle, outward = np.array(insert.center)[plane.axes], sign * frame(insert)[axis, plane.axes]
    return Handle(
        middle + insert.diameter / 2 * outward,
        lambda to: {f"{key}.diameter": tidy(max(2 * (to - middle) @ outward / (outward @ outward), SMALLEST_CM))},
    )


def _turning_handle(key: str, insert: Insert, plane: Plane, outline: Floats) -> Handle:
    middle = np.array(insert.center)[plane.axes]

    def turn(degrees: float) -> Changes:
        # Anticlockwise on screen is right-handed about x and z, but about -y in the x-z plane.
        angles = [(-degrees if axis == 1 else degrees) * (axis == plane.normal) for axis in range(3)]
        return {f"{key}.rotation": rotation_angles(rotation_matrix(tuple(angles)) @ rotation_matrix(insert.rotation))}

    return Handle(middle, turn, turning_arm=np.array([0, outline[:, 1].max() - middle[1]]))
