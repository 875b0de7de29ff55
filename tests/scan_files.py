"""Small scanner files for the tests. Lengths are in mm."""

import numpy as np

LATERAL, PROFILE = [-20, -10, 0, 12.5, 20], [0.05, 0.9, 1.0, 0.8, 0.1]
DEPTH, BRAGG = [0, 20, 40, 50, 55, 60], [1.0, 1.25, 2.0, 4.0, 2.0, 0.0]


def mcc_scan(kind, positions, values, **tags):
    keys = "".join(f"\t\t{key.upper()}={value}\n" for key, value in {"scan_curvetype": kind, **tags}.items())
    rows = "".join(f"\t\t\t{at:.3f}\t\t{value:.6E}\t\t3.99E+00\n" for at, value in zip(positions, values, strict=True))
    return f"{keys}\t\tBEGIN_DATA\n{rows}\t\tEND_DATA\n"


def mcc(*scans):
    blocks = "".join(f"\tBEGIN_SCAN  {n}\n{scan}\tEND_SCAN  {n}\n" for n, scan in enumerate(scans, 1))
    return f"BEGIN_SCAN_DATA\n\tFORMAT=CC-Export V1.9\n{blocks}END_SCAN_DATA\n"


def w2cad_scan(tags, *columns, letter="M"):
    rows = "".join(f"<{' '.join(f'{n:+08.3f}' for n in row)}>\n" for row in np.broadcast(*columns))
    return f"$STO{letter}\n# A comment\n{tags}\n{rows}$ENO{letter}\n"


def w2cad(*scans):
    return f"$NUMS {len(scans):03}\n{''.join(scans)}"


def saved(folder, text, name="scan.txt", encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return folder / name
