"""Every file that is read or written. The formats are listed in one registry."""

from . import formats as formats  # Registers them.
from .atomic import atomic_write, check_writable, keep_backup
from .ct_table import table_for, table_name
from .depth_axis import doubts_about_depths, with_depths_downwards
from .dicom_folder import SeveralSeries
from .doses import is_dose_file, read_dose
from .file_versions import FileVersion, file_version
from .formats.npz import load_result
from .registry import dose_formats, dose_readers, endings_of, scan_formats, volume_formats
from .results import check_result_path, save_result
from .scans import is_scan_file, read_depth_dose, read_scans
from .scene_file import (
    check_files_exist,
    is_preset,
    is_volume,
    load_scene,
    missing_file_message,
    missing_files,
    parse_scene,
    preset_names,
    save_scene,
    scene_text,
    with_files_under,
)
from .tables.csv_out import write_csv
from .tables.curves import AmbiguousTable, ReadingChoice, SettingNames
from .tables.workbook import TABLE_ENDINGS
from .text import read_text
from .toml_text import parse_toml
from .volumes import open_image

__all__ = [
    "TABLE_ENDINGS",
    "AmbiguousTable",
    "FileVersion",
    "ReadingChoice",
    "SettingNames",
    "SeveralSeries",
    "atomic_write",
    "check_files_exist",
    "check_result_path",
    "check_writable",
    "dose_formats",
    "dose_readers",
    "doubts_about_depths",
    "endings_of",
    "file_version",
    "is_dose_file",
    "is_preset",
    "is_scan_file",
    "is_volume",
    "keep_backup",
    "load_result",
    "load_scene",
    "missing_file_message",
    "missing_files",
    "open_image",
    "parse_scene",
    "parse_toml",
    "preset_names",
    "read_depth_dose",
    "read_dose",
    "read_scans",
    "read_text",
    "save_result",
    "save_scene",
    "scan_formats",
    "scene_text",
    "table_for",
    "table_name",
    "volume_formats",
    "with_depths_downwards",
    "with_files_under",
    "write_csv",
]
