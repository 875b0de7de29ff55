"""What is read off a result, and the warnings about a scene. Nothing here opens a file."""

from .checks.scene import scene_warnings
from .checks.volume import volume_warnings
from .checks.warning import SceneWarning
from .comparison import GAMMA_CAP, Comparison, Criteria, compare
from .histogram import DoseVolume, dose_volume, histogram_of, mean_let, target_fractions
from .noise import maximum_without_noise, relative_noise
from .planes import PlaneComparison, compare_plane
from .profiles import field_edges, field_width
from .scan_comparison import ScanComparison, compare_scan, surface_at
from .slices import band_of, slice_of, uniform_band
from .surface import surface_of
from .water_depth import ThicknessView, thickness_view

__all__ = [
    "GAMMA_CAP",
    "Comparison",
    "Criteria",
    "DoseVolume",
    "PlaneComparison",
    "ScanComparison",
    "SceneWarning",
    "ThicknessView",
    "band_of",
    "compare",
    "compare_plane",
    "compare_scan",
    "dose_volume",
    "field_edges",
    "field_width",
    "histogram_of",
    "maximum_without_noise",
    "mean_let",
    "relative_noise",
    "scene_warnings",
    "slice_of",
    "surface_at",
    "surface_of",
    "target_fractions",
    "thickness_view",
    "uniform_band",
    "volume_warnings",
]
