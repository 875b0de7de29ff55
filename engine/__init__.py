"""Scenes, physics and files, without Qt. The names in `__all__` are the public interface; the rest may change."""

from .calculation.compute import compute
from .detours.detour import detour_map
from .detours.probe import probe
from .detours.spectrum import Probe
from .errors import Cancelled, InputError
from .files.result_archive import load_result
from .files.results import save_result
from .files.scene_file import load_scene, preset_names, save_scene
from .result import Result, Statistics
from .scene import MODES, Scene
from .studies.design import design_compensator
from .studies.sweeps import Sweep, sweep
from .studies.target import dose_volume

__all__ = [
    "MODES",
    "Cancelled",
    "InputError",
    "Probe",
    "Result",
    "Scene",
    "Statistics",
    "Sweep",
    "compute",
    "design_compensator",
    "detour_map",
    "dose_volume",
    "load_result",
    "load_scene",
    "preset_names",
    "probe",
    "save_result",
    "save_scene",
    "sweep",
]
