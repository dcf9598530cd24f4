"""A measured figure beside its target."""

from __future__ import annotations

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Measurement:
    what: str
    value: float
    unit: str
    at_most: float | None = None
    at_least: float | None = None

    def __str__(self) -> str:
        target = verdict = ""
        if self.at_most is not None:
            target = f"at most {self.at_most:g}"
            verdict = "met" if self.value <= self.at_most else "MISSED"
        if self.at_least is not None:
            target = f"at least {self.at_least:g}"
            verdict = "met" if self.value >= self.at_least else "MISSED"
        value = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.3g}"
        return f"| {self.what} | {f'{value} {self.unit}'.strip()} | {target} | {verdict} |"


def seconds(work: Callable[[], object], *, times: int = 11) -> float:
    """The median of several runs."""
    taken = []
    for _ in range(times):
        start = time.perf_counter()
        work()
        taken.append(time.perf_counter() - start)
    return statistics.median(taken)


def memory_mb(pid: int, field: str = "VmRSS") -> float:
    """A process's resident memory now, or with "VmHWM" at its peak. Linux only."""
    status = dict(line.split(":", 1) for line in Path(f"/proc/{pid}/status").read_text().splitlines())
    return int(status[field].split()[0]) * 1024 / 1e6


def processor_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().split()
    return (int(fields[13]) + int(fields[14])) / 100
