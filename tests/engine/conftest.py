"""Lets the tests run the cases of benchmarks/validation."""

import sys

from support import CHECKOUT

sys.path.append(str(CHECKOUT / "benchmarks"))
