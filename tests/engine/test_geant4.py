"""The full physics against Geant4: planes and pencils to which nothing was fitted."""

import numpy as np
import pytest
from support import shared
from validation.against_geant4 import CASES, FOLDER, FURTHER_CASES, agreement

from beamsplit.engine.physics import IONS, distal_depth, dose_parts, range_at_energy


def test_all_the_cases_are_there():
    assert (len(CASES), len(FURTHER_CASES)) == (10, 9)


@pytest.mark.parametrize("path", [*CASES, *FURTHER_CASES], ids=lambda path: path.stem)
def test_dose_and_let_agree(path):
    found = agreement(path)
    median, ninetieth = found.let_errors
    assert found.comparison.pass_rate >= 98.5
    assert median <= 6
    assert ninetieth <= 16


@pytest.mark.parametrize("name", ["c290", "he150"])
def test_a_narrow_fields_tail_agrees_where_the_basic_physics_is_far_too_high(name):
    path = FOLDER / f"{name}-water-narrow.toml"
    ratios = agreement(path).tail_ratios
    assert len(ratios) == 40
    assert np.abs(ratios - 1).max() < 0.25
    assert agreement(path, physics="basic").tail_ratios.min() > 2


@pytest.mark.parametrize("mode", ["off", "paper"])
def test_the_papers_modes_agree_in_water(mode):
    found = agreement(FOLDER / "p150-water-narrow.toml", mode)
    assert found.comparison.pass_rate >= 95  # At the entrance, their beams' lattice shows.
    assert found.let_errors[0] <= 6


@pytest.mark.parametrize(
    ("ion", "energy"), [("proton", 110), ("proton", 230), ("helium", 120), ("carbon", 200), ("oxygen", 430)]
)
def test_the_curves_lie_on_pencils_between_the_tables_ranges(ion, energy):
    with np.load(shared(f"geant4/pencils/{ion}_{energy}MeVu.npz")) as pencil:
        depth, dose, let = pencil["depth_mm"] / 10, pencil["integrated_dose"], pencil["integrated_let"]
    reach = distal_depth(depth, dose)
    parts = dose_parts(ion, reach, 0.05 / 12**0.5)  # The pencil is scored in bins of 0.5 mm.
    own, plateau = round(IONS[ion].mass) * parts.total.at(depth), depth < 0.95 * reach
    own_let = np.interp(depth, parts.depth, parts.dose_times_let.sum(axis=0))[plateau] / parts.total.at(depth[plateau])
    assert range_at_energy(ion, energy) == pytest.approx(reach, abs=0.03)
    assert np.abs(own - dose)[np.abs(depth - reach) > 0.2].max() < 0.015 * dose.max()
    assert own.max() == pytest.approx(dose.max(), rel=0.025)
    assert np.median(own_let / let[plateau]) == pytest.approx(1, abs=0.04)
