"""The self-similarity of the Gaussian: the paper's table of factors. Row m is multiplicity m; m = 1 is no split."""

import numpy as np

SIZE_REDUCTION = np.sqrt([1, 1, 3 / 4, 1 / 2, 1 / 4])
DISPLACEMENTS = np.array([[0, 0, 0, 0], [0, 0, 0, 0], [-0.5, 0.5, 0, 0], [-1, 0, 1, 0], [-1.5, -0.5, 0.5, 1.5]])
SHARES = np.array([[0, 0, 0, 0], [8, 0, 0, 0], [4, 4, 0, 0], [2, 4, 2, 0], [1, 3, 3, 1]]) / 8
