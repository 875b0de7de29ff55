"""The figures of a soak test, and how its memory is measured and judged."""

import ctypes
import os
import sys
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

_M_MMAP_THRESHOLD = -3


@dataclass
class Report:
    actions: Counter[str] = field(default_factory=Counter)
    claims: Counter[str] = field(default_factory=Counter)
    faults: Counter[str] = field(default_factory=Counter)
    examples: dict[str, str] = field(default_factory=dict)  # the first of each fault
    megabytes: list[float] = field(default_factory=list)  # after each quarter; likewise the next two
    widgets: list[int] = field(default_factory=list)
    threads: list[int] = field(default_factory=list)
    in_mid_run: int = 0

    def __str__(self) -> str:
        lines = [
            f"{self.actions.total()} actions, {self.in_mid_run} of them in mid-run: {dict(self.actions)}",
            f"{self.claims.total()} claims checked: {dict(self.claims)}",
            f"By quarter: resident MB {self.megabytes}, widgets {self.widgets}, threads {self.threads}",
            *(f"FAULT, {count} times: {fault}\n{self.examples[fault]}" for fault, count in self.faults.items()),
        ]
        return "\n".join(lines if self.faults else [*lines, "No fault."])


def grows_steadily(sizes: list[float], slack: float) -> bool:
    """In each of the last two quarters. One step up is a cache, or a part that was built on first use."""
    return len(sizes) > 2 and all(after - before > slack for before, after in pairwise(sizes[-3:]))


def give_back_freed_memory() -> None:
    """Otherwise glibc keeps tens of megabytes for each thread, and the resident size is too noisy to show a leak."""
    if sys.platform == "linux":
        with suppress(AttributeError):
            ctypes.CDLL(None).mallopt(_M_MMAP_THRESHOLD, 1 << 20)


def resident_megabytes() -> list[float]:
    """Linux only."""
    if sys.platform != "linux":
        return []
    with suppress(AttributeError):
        ctypes.CDLL(None).malloc_trim(0)
    return [round(int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20, 1)]
