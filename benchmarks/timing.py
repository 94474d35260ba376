"""Timing that two pieces of work can be compared by, and the rows that the benchmarks print."""

import time
from collections.abc import Callable


def least_times(*works: Callable[[], object], seconds: float = 1.5) -> list[float]:
    """Return each work's least processor time. They take turns, so that load hits all alike."""
    for work in works:
        work()
    times: list[list[float]] = [[] for _ in works]
    ends = time.perf_counter() + seconds
    while time.perf_counter() < ends or len(times[0]) < 3:
        for work, taken in zip(works, times, strict=True):
            began = time.process_time()
            work()
            taken.append(time.process_time() - began)
    return [min(taken) for taken in times]


def row(work: str, figure: str, goal: str, holds: bool) -> bool:
    """Print one result against its goal, and pass on whether it holds."""
    print(f"{'ok  ' if holds else 'MISS'} {work:44} {figure}  [{goal}]", flush=True)
    return holds
