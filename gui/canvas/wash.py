"""The colours of a slice, and its isodose lines."""

from functools import cache

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QImage

from ...engine.arrays import Array, Floats
from ...engine.model import Slice, plane_axes
from ..core.quantities import GAMMA_INDEX, Quantity, fraction_of_scale

ISODOSE_PERCENTS = {20: "#6f9bff", 50: "#3ddc97", 80: "#ffffff", 95: "#ff4d6d"}
_OPAQUE_FROM = 0.06  # of the scale. Below it, a wash lets the matter show.
_FADING_DOSES = (0.005, 0.08)  # from clear to opaque
# Unlike every other scale, that of the gamma index jumps: at 1, where a point fails.
_PASSING, _FAILING = ((16, 62, 92), (120, 200, 215)), ((255, 150, 60), (215, 25, 60))


@cache
def scale_colours(quantity: Quantity) -> Array:
    """256 RGB bytes, from the bottom of the scale to its top."""
    if quantity is GAMMA_INDEX:
        return np.concatenate([np.linspace(*_PASSING, 128), np.linspace(*_FAILING, 128)]).astype(np.uint8)
    table = pg.colormap.get(quantity.colours).getLookupTable(0.0, 1.0, nPts=256, alpha=False)
    return np.asarray(table[::-1] if quantity.is_reversed else table)


@cache
def _rgba_table(quantity: Quantity) -> Array:
    opacity = np.interp(np.linspace(0, 1, 256), (0, _OPAQUE_FROM), (0, 255)) if quantity.is_wash else np.full(256, 255)
    return np.column_stack([scale_colours(quantity), opacity]).astype(np.uint8)


def wash_pixels(
    values: Array, quantity: Quantity, levels: tuple[float, float], relative_dose: Array | float = 1.0
) -> Array:
    """RGBA bytes, clear where a value is NaN. `relative_dose` is 1 at 100 %."""
    scaled = np.clip(fraction_of_scale(values, levels, quantity.is_logarithmic), 0, 1)
    missing = np.isnan(scaled)
    steps = np.maximum(np.ceil(256 * np.where(missing, 0, scaled)) - 1, 0).astype(np.intp)
    pixels: Array = _rgba_table(quantity).take(steps, axis=0)
    if quantity.fades_with_dose:
        pixels[..., 3] = np.interp(relative_dose, _FADING_DOSES, (0, 255))
    pixels[missing] = 0
    return pixels


def without_colour(pixels: Array) -> Array:
    """For a result that no longer matches the scene."""
    grey = pixels.copy()
    grey[..., :3] = 0.7 * pixels[..., :3].mean(axis=-1, keepdims=True) + 0.15 * pixels[..., :3]
    return grey


def ct_grey(density: Array, window: tuple[float, float]) -> Array:
    """From 0 to 255. `window` is the level and the width, in stopping power relative to water."""
    level, width = window
    return np.asarray(255 * np.clip((density - level) / width + 0.5, 0, 1)).astype(np.uint8)


def as_image(pixels: Array, is_side: bool = False) -> QImage:
    """From RGBA bytes laid out as a slice's arrays are. A side plane is turned so that the beam runs to the right."""
    turned = np.ascontiguousarray(pixels[::-1, ::-1].transpose(1, 0, 2) if is_side else pixels[::-1])
    image = QImage(turned.data, turned.shape[1], turned.shape[0], QImage.Format.Format_RGBA8888)
    return image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)


def isodose_lines(plane: Slice, full_dose: float) -> dict[int, Floats]:
    """For each percentage that occurs, the places along its lines, with NaN between one line and the next."""
    from contourpy import LineType, contour_generator

    if min(plane.dose.shape) < 2:
        return {}
    horizontal, vertical = (plane.scene.grid.centres(axis) for axis in plane_axes(plane.normal))
    contours = contour_generator(horizontal, vertical, plane.dose, line_type=LineType.ChunkCombinedNan)
    lines = {percent: contours.lines(full_dose * percent / 100)[0][0] for percent in ISODOSE_PERCENTS}
    return {percent: np.asarray(places) for percent, places in lines.items() if places is not None}
