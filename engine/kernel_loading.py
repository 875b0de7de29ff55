"""Loads or compiles the kernels, by small calculations that use them all. As a program, it fills the cache."""

import ctypes
import gc
import os
import sys
from collections.abc import Callable, Iterable
from importlib import import_module
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from .analysis import Criteria, compare_doses
from .api import compute, load_medium, load_setup, preview, split_tree
from .io import load_scene
from .kernels import cache_folder
from .model import DoseImage, ModeName, Placement, Scene, VolumeImage, patient_frame_of
from .physics import CT_TABLES
from .progress import no_progress
from .studies import detour_map, probe
from .transport import Medium, PlacedVolume, Workers, mode_of


def _load_numba_without_stalls() -> None:
    """Import numba without freezing the window.

    Python holds its lock while it loads a library, which for LLVM and BLAS takes 0.1 s each.
    """
    if sys.platform == "linux":
        for library in Path(str(files("llvmlite"))).glob("binding/libllvmlite.so"):
            ctypes.CDLL(None).dlopen(bytes(library), os.RTLD_NOW)  # A foreign call releases the lock.
    # numba only looks whether BLAS is there, and the kernels use none.
    blas = "scipy.linalg.cython_blas"
    sys.modules.setdefault(blas, None)  # type: ignore[arg-type]
    import_module("numba.np.arraymath")
    if sys.modules[blas] is None:
        del sys.modules[blas]


def load_kernels(mode: ModeName, physics: str = "full") -> None:
    """Load a mode's kernels into this process, so that the next result's `seconds` are of its calculation alone.

    Args:
        mode: One of MODES.
        physics: That of the beam. The full one has the halo's kernels as well.
    """
    if "numba" not in sys.modules:
        _load_numba_without_stalls()
    compute(_small_scene().with_values({"beam.physics": physics}), mode, threads=1)


def _small_scene() -> Scene:
    return load_scene("experiment").with_values({"grid.spacing": 1, "beam.spacing": 1, "splitting.histories": 1})


def _run_beams(small: Scene) -> None:
    """Its medium needs no kernel, as the other process compiles those."""
    with Workers(1) as workers:
        water, mode = Medium(small.grid, *np.ones((3, *small.grid.shape), np.float32)), mode_of(small)
        mode.score(load_setup(small, workers, water), mode.original_beams(small), workers, no_progress)


def _run_voxels(small: Scene) -> None:
    with Workers(1) as workers:
        load_medium(small, workers)


def _run_studies(small: Scene) -> None:
    for name in ("paper", "monte-carlo"):
        detour_map(compute(small, name, threads=1), threads=1)
    probe(small, (0.0, 0.0, 10.0), threads=1)
    preview(small, ("off",), (0.0, 0.0, 0.0))
    split_tree(small.in_mode("refined"), (0.0, 0.0))
    dose = DoseImage(Path(), np.ones((1, 1, 1), np.float32), (np.zeros(1), np.zeros(1), np.zeros(1)))
    compare_doses(dose, dose, Criteria(), threads=1)
    image = VolumeImage(Path(), np.zeros((1, 1, 1), np.int16), (np.arange(2.0),) * 3, (0, 0), (), None)
    PlacedVolume(image, CT_TABLES["linear"], patient_frame_of(Placement(gantry=30))).on(small.grid)


def _run_merged_beams(small: Scene) -> None:
    detour_map(compute(small.with_values({"beam.physics": "full"}), "refined", threads=1), threads=1)


PARTS: dict[str, Callable[[Scene], None]] = {
    "beams": _run_beams,
    "voxels": _run_voxels,
    "studies": _run_studies,
    "merged": _run_merged_beams,
}


def are_compiled(parts: Iterable[str]) -> bool:
    """Whether the cache holds all the kernels of some parts.

    Args:
        parts: Keys of PARTS.
    """
    return all((cache_folder() / f"compiled-{part}").exists() for part in parts)


def has_compiled_transport() -> bool:
    """Whether the cache holds the kernel that takes longest to compile."""
    return any(cache_folder().glob("*/*.transport_beams-*.nbc"))


def _compile(parts: Iterable[str]) -> None:
    from numba.core import event

    class Counter(event.Listener):  # type: ignore[misc]
        def on_start(self, _: Any) -> None:
            """Only the ends count."""

        def on_end(self, _: Any) -> None:
            os.write(sys.stdout.fileno(), b".")

    event.register("numba:compile", Counter())
    for part in parts:
        PARTS[part](_small_scene())
        (cache_folder() / f"compiled-{part}").touch()


if __name__ == "__main__":
    gc.disable()  # The compiler makes millions of objects, and this process ends soon.
    _load_numba_without_stalls()  # That is also quicker, as it leaves SciPy out.
    _compile(sys.argv[1:] or PARTS)
