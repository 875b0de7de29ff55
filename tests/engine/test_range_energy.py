"""The range that belongs to an energy."""

import pytest

from beamsplit.engine.physics import energy_for_range, range_at_energy

# The distal 80 % depths, in cm, of Geant4's pencil beams in water without an energy spread.
GEANT4 = [
    ("proton", 70, 4.097),
    ("proton", 230, 33.111),
    ("helium", 70, 4.135),
    ("helium", 220, 30.918),
    ("carbon", 120, 3.586),
    ("carbon", 430, 31.059),
    ("oxygen", 300, 12.997),
]


@pytest.mark.parametrize(("ion", "energy", "depth"), GEANT4)
def test_ranges_and_energies_agree_with_geant4(ion, energy, depth):
    assert range_at_energy(ion, energy) == pytest.approx(depth, rel=0.003)
    assert energy_for_range(ion, depth) == pytest.approx(energy, abs=0.5)
