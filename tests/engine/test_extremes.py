"""Valid scenes at the limits are refused before they allocate, or run in bounded memory and can be cancelled."""

import os
import subprocess
import sys
import tracemalloc
from contextlib import contextmanager
from threading import Event

import numpy as np
import pytest
from support import CHECKOUT, tank

from beamsplit.engine import MODES, Cancelled, InputError, compute, kernels
from beamsplit.engine.api import load_medium, preview
from beamsplit.engine.physics import penumbra
from beamsplit.engine.transport import Workers
from beamsplit.engine.transport.original_beams import collimated_beams

COMB = [[-1.4 + 2.8e-3 * k, 1.4 * (-1) ** k + 1e-5 * k] for k in range(1000)]
NO_JAWS = {"collimator.x": None, "collimator.y": None, "collimator.penumbra": True}
BLURRED = {"beam.spacing": 0.005, "beam.source_size": [50, 50], "beam.source_height": [100, 100]}


@contextmanager
def within(megabytes):
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < megabytes * 1e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "changes",
    [
        BLURRED | {"collimator.penumbra": True},
        BLURRED | {"collimator.penumbra": True, "collimator.z": 0, "grid.z": [-108, -100]},
        {"beam.source_height": [30.001, 30.001]},
    ],
)
def test_too_many_beams_are_refused_before_the_voxels_are_made(changes, monkeypatch):
    monkeypatch.setattr(kernels, "voxelise_rows", None)
    with within(5), pytest.raises(InputError, match=r"original beams.*coarsen beam\.spacing"):
        compute(tank(changes))


def test_a_jagged_collimator_takes_little_memory_and_can_be_cancelled():
    scene, turns = tank(NO_JAWS | {"collimator.polygon": COMB, "beam.spacing": 0.005}), iter(range(3))
    with within(200), pytest.raises(StopIteration):
        collimated_beams(scene, lambda: next(turns))


def test_taking_the_opening_in_parts_changes_no_beam(monkeypatch):
    scene = tank(NO_JAWS | {"collimator.diameter": 2.5, "beam.source_size": [1, 1], "beam.source_height": [200, 200]})
    whole = collimated_beams(scene)
    monkeypatch.setattr(penumbra, "_PRODUCTS_AT_ONCE", 50_000)
    parts = collimated_beams(scene)
    assert parts.particles == pytest.approx(whole.particles, rel=1e-9)
    assert parts.y.angular == pytest.approx(whole.y.angular, rel=1e-9)


def test_a_preview_is_cancelled_inside_its_kernel(monkeypatch):
    """Voxelising these would take hours. The cancellation comes only once the kernel is about to start."""
    comb = {"shape": "outline", "polygon": [corner[::-1] for corner in COMB], "length": 3, "material": "bone"}
    scene = tank(inserts=[comb | {"center": [1e-4 * k, 1e-4 * k, 4]} for k in range(100)])
    cancel, voxelise_rows, flags = Event(), kernels.voxelise_rows, []

    def fill(*arguments):
        cancel.set()
        voxelise_rows(*arguments)
        flags.append(arguments[-1][0])

    monkeypatch.setattr(kernels, "voxelise_rows", fill)
    with pytest.raises(Cancelled):
        preview(scene, ("paper",), (0, 0, 4), cancel=cancel)
    assert set(flags) == {1}


def test_fewer_tasks_run_ahead_when_each_needs_much_memory():
    def ahead(bytes_each):
        tasks = iter(range(200))
        with Workers(16) as workers:
            next(workers.in_order(str, tasks, bytes_each=bytes_each))
        return next(tasks)

    assert (ahead(1), ahead(400_000_000)) == (32, 5)


@pytest.mark.parametrize("mode", MODES)
def test_one_voxel_gets_the_mean_dose(mode):
    changes = {"beam.range": 30, "splitting.histories": 20_000}
    whole, one = compute(tank(changes), "off").dose, compute(tank(changes | {"grid.spacing": 100}), mode).dose
    assert one.shape == (1, 1, 1)
    assert one.item() == pytest.approx(whole.mean(), rel=0.01)


def test_a_solid_that_hardly_scatters_leaves_no_negative_scattering():
    ball = {"shape": "sphere", "center": [0.03, 0, 4], "diameter": 3.3, "density": 1, "radiation_length": 1e30}
    with Workers() as workers:
        assert np.min(load_medium(tank(inserts=[ball]), workers).scattering) >= 0


@pytest.mark.long
def test_no_kernel_indexes_out_of_bounds():
    """The command first shows that an overrun in the transport is caught."""
    command = [sys.executable, CHECKOUT / "benchmarks" / "fuzz.py", "16"]
    done = subprocess.run(command, env=os.environ | {"NUMBA_BOUNDSCHECK": "1"}, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.startswith("Bounds checks on")
    assert int(done.stdout.split()[3]) >= 5  # with a dose


def test_the_fuzzer_notices_when_the_checks_are_off():
    from fuzz import overrun_is_caught

    assert overrun_is_caught() == (os.environ.get("NUMBA_BOUNDSCHECK") == "1")
