"""Which table turns a volume's values into stopping powers: a built-in one, or a user's file."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..model import VolumeImage
from ..physics import AIR, CT_TABLES, DENSEST, NO_TABLE, Calibration
from .ct_table_headings import about_the_values, check_layout, columns_by_heading, ct_number_columns, scale_in
from .file_versions import FileVersion, file_version
from .tables.curves import AmbiguousTable, Columns, SettingNames, TableCurve, notes_on, pairs_in
from .tables.delimited import TextTable, read_table
from .tables.headings import is_interval_end
from .tables.labels import labels_of

TABLE_KEYS = SettingNames(columns="volume.table_columns")
_AIR_HU = -1000.0
_SURELY_HU = -100.0  # No stopping power is this low, however noisy.
_LEAST_STEP, _STEP_WIDTH_HU = 0.05, 1e-3
_BONE_HU = 1000.0
_USUAL_AT_BONE = (1.2, 2.2)
_DENSEST_AIR = 0.1


def table_name(text: str) -> str:
    """A CT table's name as a scene stores it: that of a built-in table, or an absolute path.

    Args:
        text: What a user typed: a built-in table's name, or a file relative to the working folder.
    """
    return text.lower() if text.lower() in CT_TABLES else str(Path(text).absolute())


def load_table(name: str, columns: Columns | None = None, keys: SettingNames = TABLE_KEYS) -> Calibration:
    """The built-in CT table of this name, or the one in this file. `columns` are (HU, value), counted from 1."""
    return CT_TABLES.get(name) or _read(Path(name), file_version(Path(name)), columns, keys)


def natural_table(image: VolumeImage) -> str | None:
    """The name of the table that suits an image's values; None if they could be on any scale."""
    if image.identity or image.limits[0] < _SURELY_HU:
        return image.stated_table or "generic"
    return NO_TABLE if image.could_be_densities else None


def table_for(
    image: VolumeImage, name: str | None, columns: Columns | None = None, key: str = "volume.table"
) -> Calibration:
    """The table that turns an image's values into stopping powers relative to water.

    Args:
        image: The volume whose values are to be converted.
        name: A built-in table or a file; None to choose by the image's values.
        columns: The file's columns of HU and of stopping power, counted from 1.
        key: What messages call the setting.

    Raises:
        InputError: The table cannot be read, or does not suit the values.
    """
    name = name or natural_table(image)
    values = f"{image.path}: its values, from {image.limits[0]:g} to {image.limits[1]:g},"
    if name is None:
        raise InputError(
            f"{values} look like neither HU nor stopping powers relative to water. If they are HU, set {key} to "
            "generic, linear or a file; otherwise rescale them."
        )
    if name == NO_TABLE and not image.could_be_densities:
        raise InputError(
            f"{values} cannot be stopping powers relative to water (0 to {DENSEST:g}). "
            f"For HU, set {key} to generic, linear or a file."
        )
    suffix = "-columns" if key.startswith("--") else "_columns"
    return load_table(name, columns, SettingNames(columns=key + suffix))


def _is_plausible(curve: TableCurve) -> bool:
    return bool(np.abs(curve.position).max() > DENSEST and curve.value.min() >= 0 and curve.value.max() <= DENSEST)


def _in_water_units(table: TextTable, columns: Columns | None, keys: SettingNames) -> TableCurve:
    curve = pairs_in(table, columns, keys)
    if (scale := scale_in(curve.value_name)) is None or curve.value.max() <= DENSEST:
        return curve
    note = f"Its values are in {scale[1]}, and were divided by {scale[0]:g}."
    return replace(curve, row_values=curve.row_values / scale[0], remarks=(*curve.remarks, note))


def _with_steps(curve: TableCurve) -> TableCurve:
    """Two rows with one CT number and clearly different values are a step, which their mean would turn into ramps."""
    numbers, values = curve.row_positions, curve.row_values
    if numbers[0] > numbers[-1]:
        numbers, values = numbers[::-1], values[::-1]
    is_repeat = np.diff(numbers) == 0
    apart = numbers - _STEP_WIDTH_HU * np.append(is_repeat, False)
    if not (np.abs(np.diff(values))[is_repeat] > _LEAST_STEP).any() or (np.diff(apart) <= 0).any():
        return curve
    note = "Rows that repeat a CT number were read as steps; the higher side begins at that number."
    return replace(curve, row_positions=apart, row_values=values, remarks=(*curve.remarks, note))


def _check_not_indices(path: Path, numbers: Floats, values: Floats) -> None:
    is_linear = np.abs(values - (1 + numbers / 1000)).max() < 0.5
    if len(np.unique(values)) > 3 and np.array_equal(values, values.round()) and not is_linear:
        raise InputError(
            f"{path}: its values are whole numbers from {values.min():g} to {values.max():g}, like the indices of "
            "materials. Give a table of HU and stopping power relative to water."
        )


def _pairs(table: TextTable, columns: Columns | None, keys: SettingNames) -> TableCurve:
    """The table's HU and stopping powers. Both ascend, so where no header tells them apart, their sizes must."""
    try:
        curve = _in_water_units(table, columns, keys)
    except AmbiguousTable as error:
        readings, faults = [], []
        for pair in (choice.value for choice in error.choices if isinstance(choice.value, tuple)):
            try:
                readings.append(_in_water_units(table, pair, keys))
            except InputError as fault:
                faults.append(fault)
        if faults and not readings:  # No choice would help.
            raise faults[0] from None
        if len(plausible := list(filter(_is_plausible, readings))) != 1:
            raise
        return plausible[0]
    if columns or _is_plausible(curve):
        return curve
    swapped = _in_water_units(table, curve.columns[::-1], keys)
    return swapped if _is_plausible(swapped) else curve


def _about_the_layout(table: TextTable, curve: TableCurve) -> Iterator[str]:
    intervals = "Its rows are joined by straight lines; for intervals of HU, give each a row at either end."
    if len(ct_number_columns(table)) > 1:
        yield f"has several columns of HU, and column {curve.columns[0]} was used. {intervals}"
    elif is_interval_end(curve.position_name):
        yield f"the heading {curve.position_name!r} names one end of intervals. {intervals}"
    if labels := labels_of(table, curve):
        yield labels.note


def _about_the_shape(numbers: Floats, densities: Floats) -> Iterator[str]:
    air, water, bone = np.interp([_AIR_HU, 0, _BONE_HU], numbers, densities)
    if air > _DENSEST_AIR:
        yield f"gives {air:.3g} at -1000 HU, where air has 0.001. Its values must be per length, and not per mass."
    if abs(water - 1) > 0.05:
        yield f"gives {water:.3g} at 0 HU, where water has 1."
    elif numbers[-1] >= _BONE_HU and not _USUAL_AT_BONE[0] <= bone <= _USUAL_AT_BONE[1]:
        yield f"gives {bone:.3g} at {_BONE_HU:g} HU, where bone has about 1.5."
    if len(falls := np.flatnonzero(np.diff(densities) < -0.1)):
        yield f"the stopping power falls after {numbers[falls[0]]:g} HU; check that row and the next."
    elif len(steep := np.flatnonzero(densities > 3 * (1 + np.maximum(numbers, 0) / 1000))):
        yield f"gives {densities[steep[0]]:g} at {numbers[steep[0]]:g} HU, far more than bone or steel; check that row."


@lru_cache(maxsize=8)
def _read(path: Path, _version: FileVersion, columns: Columns | None, keys: SettingNames) -> Calibration:
    if not path.exists() and not path.suffix:
        raise InputError(f"{path.name} is neither a file nor a built-in table; choose from {', '.join(CT_TABLES)}.")
    check_layout(path)
    table = read_table(path)
    curve = _with_steps(_pairs(table, columns or columns_by_heading(table), keys))
    numbers, densities, notes = curve.position, curve.value, [*about_the_values(table, curve.value_name), *curve.notes]
    if not _is_plausible(curve):
        raise InputError(
            f"{path}: column {curve.columns[0]} runs from {numbers[0]:g} to {numbers[-1]:g} and column "
            f"{curve.columns[1]} from {densities.min():g} to {densities.max():g}, but they must be HU and stopping "
            f"powers relative to water (0 to {DENSEST:g}). Correct the table, or choose others with {keys.columns}."
        )
    _check_not_indices(path, numbers, densities)
    notes += notes_on(path, _about_the_layout(table, curve))
    if numbers[-1] < _BONE_HU:
        notes.append(f"{path}: the table ends at {numbers[-1]:g} HU, short of bone. Add rows up to about 3000 HU.")
    if numbers[0] > _AIR_HU:
        if densities[0] > 10 * AIR.density:
            notes.append(f"{path}: the table begins at {numbers[0]:g} HU, and was continued to air at -1000 HU.")
        numbers, densities = np.insert(numbers, 0, _AIR_HU), np.insert(densities, 0, AIR.density)
    water = float(np.interp(0, numbers, densities))
    if water < 0.2 or (water < 0.8 and abs(np.interp(-_AIR_HU, numbers, densities) - 1) < 0.1):
        raise InputError(
            f"{path}: gives {water:g} at 0 HU, where water has 1. If its CT numbers begin at 0 for air, subtract "
            "1000 or 1024 to make them HU."
        )
    notes += notes_on(path, _about_the_shape(numbers, densities))
    return Calibration(str(path), numbers, densities, tuple(notes))
