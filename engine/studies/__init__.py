"""Work that takes many calculations, or derives new scenes: designs, sweeps, detours and lessons."""

from .beam_dose import depth_dose_of, projected_dose
from .ct_scene import CtInput, crop_of, scene_from_ct
from .design import design_compensator, plan_compensator
from .detours.detour_map import detour_map
from .detours.features import MOST_FEATURES, DetourFeature, detour_features
from .detours.probing import probe, probe_scenes
from .detours.spectrum import BIN_CM, DETOUR_THRESHOLD_CM, ArrivalPath, Probe, with_wide_populations_divided
from .dose_frames import are_in_different_frames
from .followed_beam import BeamFollower, FollowedBeam, Interface
from .histograms import NamedHistogram, dose_volume, histograms_in
from .lessons.lesson import ChartEntry, Control, StepView
from .lessons.lesson_file import Lesson, Step, built_in_lessons, is_lesson, load_lesson
from .lessons.measures import MEASURE_KINDS, is_claim_true, read_measures
from .lessons.results import LessonResults, ResultCache, with_design
from .lessons.wording import fill_in_measures
from .plan_folders import RelatedFile, files_beside, holds_a_plan, related_files
from .plan_scene import PlanImport, read_plan_contents, read_plan_field, scene_from_plan
from .reference_dose import (
    OtherFrame,
    PlacedReference,
    ScaledReference,
    compare_reference,
    criteria_of,
    place_reference,
    scale_reference,
)
from .route_names import densities_along, name_routes, part_name_at
from .scan_overlays import OverlayOutcome, keys_for_measured_curve, load_scan, overlay_on, overlay_title
from .structure_import import StructureImport, plan_structure_import, regions_for
from .structure_outlines import outlines_in
from .sweep_readings import AT_THE_POINT, READINGS
from .sweep_variables import SweepVariable, variables_of
from .sweeps import Readings, Sweep, plan_sweep, results_and_readings, sweep
from .turning import angles_of, phantom_points, placing_changes
from .volume_kinds import kind_of_volume

__all__ = [
    "AT_THE_POINT",
    "BIN_CM",
    "DETOUR_THRESHOLD_CM",
    "MEASURE_KINDS",
    "MOST_FEATURES",
    "READINGS",
    "ArrivalPath",
    "BeamFollower",
    "ChartEntry",
    "Control",
    "CtInput",
    "DetourFeature",
    "FollowedBeam",
    "Interface",
    "Lesson",
    "LessonResults",
    "NamedHistogram",
    "OtherFrame",
    "OverlayOutcome",
    "PlacedReference",
    "PlanImport",
    "Probe",
    "Readings",
    "RelatedFile",
    "ResultCache",
    "ScaledReference",
    "Step",
    "StepView",
    "StructureImport",
    "Sweep",
    "SweepVariable",
    "angles_of",
    "are_in_different_frames",
    "built_in_lessons",
    "compare_reference",
    "criteria_of",
    "crop_of",
    "densities_along",
    "depth_dose_of",
    "design_compensator",
    "detour_features",
    "detour_map",
    "dose_volume",
    "files_beside",
    "fill_in_measures",
    "histograms_in",
    "holds_a_plan",
    "is_claim_true",
    "is_lesson",
    "keys_for_measured_curve",
    "kind_of_volume",
    "load_lesson",
    "load_scan",
    "name_routes",
    "outlines_in",
    "overlay_on",
    "overlay_title",
    "part_name_at",
    "phantom_points",
    "place_reference",
    "placing_changes",
    "plan_compensator",
    "plan_structure_import",
    "plan_sweep",
    "probe",
    "probe_scenes",
    "projected_dose",
    "read_measures",
    "read_plan_contents",
    "read_plan_field",
    "regions_for",
    "related_files",
    "results_and_readings",
    "scale_reference",
    "scene_from_ct",
    "scene_from_plan",
    "sweep",
    "variables_of",
    "with_design",
    "with_wide_populations_divided",
]
