"""Every mutated table, scan or plane gives a value or one InputError. BEAMSPLIT_FUZZ_ROUNDS makes the run longer."""

import os
import random
import re
import warnings

import numpy as np
import pytest
from scan_files import (
    BRAGG,
    DEPTH,
    LATERAL,
    PROFILE,
    accept_table,
    giraffe,
    mcc,
    mcc_scan,
    rfa300,
    rows_of,
    snctxt,
    topas_curve,
    w2cad,
    w2cad_scan,
)
from support import CHECKOUT
from workbook_files import xlsx

from beamsplit.engine import InputError
from beamsplit.engine.io import is_dose_file, is_scan_file, read_depth_dose, read_dose, read_scans
from beamsplit.engine.io.tables.curves import pairs_in
from beamsplit.engine.io.tables.delimited import read_table
from beamsplit.engine.physics import tabulated_curve

ROUNDS = int(os.environ.get("BEAMSPLIT_FUZZ_ROUNDS", "30"))
PDD, DIAGONAL = (4, 0, DEPTH, BRAGG), (LATERAL, LATERAL, 25, PROFILE)
SAMPLES = {
    "table": "Protons\ndepth (mm),dose\n" + rows_of("{},{}", DEPTH, BRAGG),
    "passes": "# depths in mm\n" + rows_of("{} {}", DEPTH + DEPTH[::-1], BRAGG + BRAGG[::-1]),
    "units": "z;dose\n" + rows_of("{} mm;{} nC", np.negative(DEPTH), BRAGG),
    "coordinates": "x (mm),y (mm),depth (mm),dose\n" + rows_of("{},{},{},{}", *DIAGONAL) + rows_of("{},{},{},{}", *PDD),
    "mcc": mcc(
        mcc_scan("PDD", DEPTH, BRAGG), mcc_scan("INPLANE_PROFILE", LATERAL, PROFILE, scan_depth=5, scan_angle=3)
    ),
    "array": mcc(*(mcc_scan("CROSSPLANE_PROFILE", LATERAL, PROFILE, scan_offaxis_inplane=y) for y in (0, 5))),
    "w2cad": w2cad(w2cad_scan("%TYPE OPD\n%PNTS 6", DEPTH, BRAGG), w2cad_scan("%AXIS D", *DIAGONAL)),
    "rfa300": rfa300(("DPT", *PDD), ("DIA", *DIAGONAL)),
    "snctxt": snctxt(PDD, DIAGONAL),
    "accept": accept_table(PDD, DIAGONAL),
    "giraffe": giraffe(DEPTH, BRAGG),
    "topas": topas_curve(BRAGG),
    "opg": (CHECKOUT / "tests/data/cases/opg-plane-axes-swapped/plane.opg").read_text(),
    "mapcheck": "Dose Counts\nYcm\tROW\n1\t2\t1.5\t2\t3\n0\t1\t4\t5\t6\n\tCOL\t1\t2\t3\n\tXcm\t-1\t0\t1\n",
    "matrix": "y\\x (cm) [Gy],-1,0,1\n1,0.52,0.98,0.50\n0,1.01,2.00,0.99\n-1,0.51,0.97,0.49\n",
}
PIECES = [
    *b'\n \t,;"#%=<>:[]-.0\0\xe9\x81'.decode("latin-1"),
    *("", "nan", "inf", "1e99", "-1e99", "1e308", "1e-320", "1e-99", "-1", "1,234", "9" * 30, " mm", "x", "depth"),
]


def mutated(text, chance):
    for _ in range(chance.choice([1, 1, 2, 4])):
        parts = re.split(chance.choice([r"(?<=\n)", r"(-?[\d.]+)", r"(-?[\d.]+)", r"(\W)"]), text)
        here, there = chance.randrange(len(parts)), chance.randrange(len(parts))
        match chance.randrange(7):
            case 0:
                del parts[here : here + chance.choice([1, 1, 3, 999])]
            case 1:
                parts[here:here] = parts[there : there + chance.choice([1, 6])]
            case 2:
                parts[here], parts[there] = parts[there], parts[here]
            case 3:
                piece = chance.choice(PIECES)
                parts = [piece if part == parts[here] else part for part in parts]
            case _:
                parts[here] = chance.choice(PIECES)
        text = "".join(parts)
    return text.encode("latin-1")


def as_scans(path, columns=None):
    for scan in read_scans(path, columns=columns, unit="mm" if columns else None).scans:
        assert scan.position.shape == scan.value.shape
        assert (np.diff(scan.position) > 0).all()
        assert np.isfinite([*scan.position, *scan.value, *scan.offset, scan.depth or 0]).all()


def as_beam(path):
    scan = read_depth_dose(path, 1, None, None, 5)
    if scan.position[-1] < 100:  # Otherwise its samples take long, and tell no more.
        assert np.isfinite(tabulated_curve(scan.position, scan.value).dose).all()


def as_pairs(path):
    assert np.isfinite(pairs_in(read_table(path)).value).all()


def as_dose(path):
    assert not np.isinf(read_dose(path).values).any()


READERS = (as_scans, lambda path: as_scans(path, (1, 2)), as_beam, as_pairs, as_dose, is_scan_file, is_dose_file)


def check(path, readers=READERS):
    for reader in readers:
        try:
            with warnings.catch_warnings(action="error"):
                reader(path)
        except InputError as error:
            assert str(error).startswith((str(path), "beam."))
            assert "\n" not in str(error)
        except Exception as error:
            error.add_note(repr(path.read_bytes()))
            raise
    path.unlink()


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_mutated_text(tmp_path, kind):
    for seed in range(ROUNDS):
        (path := tmp_path / f"{seed}.csv").write_bytes(mutated(SAMPLES[kind], random.Random(f"{kind} {seed}")))
        check(path)


def test_a_mutated_workbook(tmp_path):
    rows = "".join(f'<row><c r="A{n + 1}"><v>{DEPTH[n]}</v></c><c><v>{BRAGG[n]}</v></c></row>' for n in range(6))
    for seed in range(ROUNDS // 10):
        chance = random.Random(seed)
        path = xlsx(tmp_path / f"{seed}.xlsx", {"A": mutated(rows, chance).decode("latin-1")})
        if seed % 2:
            data = bytearray(path.read_bytes())
            data[chance.randrange(len(data))] = chance.randrange(256)
            path.write_bytes(data)
        check(path, [lambda path: as_scans(path, (1, 2))])
