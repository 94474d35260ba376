"""The whole host on the simulated rig: ``python -m benchmarks.host``. It needs Linux or macOS.

An hour's soak in virtual time, comparing that hour's log, runs in real time, and start-up.
"""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.timing import row
from firmware_bridge import SampleFlag, VirtualDevice
from rig import load_rig, run_motion
from rig.bench.experiment import Progress
from rig.examples import example_text
from rig.simulation.plant import SimulatedPrototype

HOUR_S = 3600
COMMAND = [sys.executable, "-m", "rig"]
MEGABYTE = 1e6 if sys.platform == "darwin" else 1e3


class Metered(VirtualDevice):
    """Keeps count of the device's own time, so that the host's is what remains."""

    spent = 0.0

    def read(self, timeout: float) -> bytes:
        began = time.perf_counter()
        data = super().read(timeout)
        self.spent += time.perf_counter() - began
        return data


class Counted(SimulatedPrototype):
    """Counts the STEP pulses that reach the motor."""

    pulses = 0

    def advance(self, seconds: float, steps: int, energised: bool) -> None:
        self.pulses += steps
        super().advance(seconds, steps, energised)


def demo_rig(folder: Path, seconds: int) -> Path:
    path = folder / f"{seconds}s.yaml"
    path.write_text(
        example_text("quadratic").replace("cycles: 3", f"cycles: {seconds / 2}"), encoding="utf-8"
    )
    return path


def soak(folder: Path) -> Iterator[bool]:
    rig = load_rig(demo_rig(folder, HOUR_S))
    plant = Counted(rig)
    device = Metered(plant, faults=["noise=0.01", "clock-error", "clock-wrap@900"])
    memory: dict[int, int] = {}

    def watch(progress: Progress) -> None:
        if int(progress.time // 600) not in memory:
            resident = subprocess.check_output(["ps", "-o", "rss=", "-p", str(os.getpid())])
            memory[int(progress.time // 600)] = int(resident)

    began = time.perf_counter()
    run = run_motion(rig, folder / "hour", port=device, on_progress=watch)
    speed = HOUR_S / (time.perf_counter() - began - device.spent)
    yield row("Decode and log", f"{speed:.0f}x real time", "50x", speed >= 50)

    samples, link = run.samples(), run.record.link
    drift = samples.steps[0] + plant.pulses - round(30 / 360 * 3200)
    missing = np.rint(np.diff(samples.time_s) * 1000) - 1
    marked = np.array_equal(missing > 0, samples.flags[1:] & SampleFlag.GAP != 0)
    unaccounted = int(missing.sum()) - link.samples_lost
    growth = (memory[5] - memory[1]) / 1e3
    figure = (
        f"drift {drift} steps; {link.samples_lost} samples lost, {unaccounted} unaccounted; "
        f"memory {growth:+.1f} MB from minute 10 to 50"
    )
    whole = abs(samples.time_s[-1] - HOUR_S) < 0.01 and marked and missing.min() == 0
    yield row(
        "An hour's soak, 1% of frames damaged",
        figure,
        "none; flat",
        whole and drift == unaccounted == 0 and growth < 2,
    )


def measured(*arguments: object) -> tuple[float, float]:
    """Run a command, and return its seconds on the clock and its peak memory in MB."""
    # A child's peak counts from its parent's size, so a small process stands between.
    script = (
        "import resource, subprocess, sys, time; began = time.perf_counter()\n"
        "subprocess.run(sys.argv[1:], check=True, capture_output=True)\n"
        "print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    seconds, peak = subprocess.check_output(
        [sys.executable, "-c", script, *COMMAND, *map(str, arguments)]
    ).split()
    return float(seconds), int(peak) / MEGABYTE


def comparing(folder: Path) -> Iterator[bool]:
    hour, tenth = folder / "hour", folder / "tenth"
    tenth.mkdir()
    shutil.copy(hour / "run.yaml", tenth)
    with (hour / "samples.csv").open("rb") as whole, (tenth / "samples.csv").open("wb") as part:
        part.writelines(islice(whole, HOUR_S * 100))
    for work, lead, name in (
        ("run folder", [], ""),
        ("imported log", [demo_rig(folder, HOUR_S)], "samples.csv"),
    ):
        (short, _), (long, peak) = (
            measured("compare", *lead, run / name, "--report", folder / "report.html")
            for run in (tenth, hour)
        )
        size = (folder / "report.html").stat().st_size / 1e6
        figure = (
            f"{long:.1f} s and {peak:.0f} MB, {long / short:.1f}x a tenth's time; report "
            f"{size:.1f} MB"
        )
        holds = long < 15 and peak < 1000 and long < 11 * short and size < 5
        yield row(f"Comparing an hour's {work}", figure, "15 s, 1 GB, linear", holds)


def real_time(folder: Path, spinners: int) -> bool:
    path, marks = demo_rig(folder, 20), []
    with ExitStack() as stack:

        def start(*command: object) -> subprocess.Popen[str]:
            process = subprocess.Popen(
                list(map(str, command)),
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                text=True,
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        port = start(*COMMAND, "simulate", path, "--duration-s", 120).stdout.readline().strip()
        for _ in range(spinners):
            start(sys.executable, "-c", "import time\nwhile time.process_time() < 120: pass")
        run = run_motion(
            load_rig(path),
            folder / f"real-time-{spinners}",
            port=port,
            on_progress=lambda progress: marks.append(
                (progress.time, time.process_time(), progress.queued)
            ),
        )
    device_s, used_s, queued = np.transpose(marks)
    share, lost = np.ptp(used_s) / np.ptp(device_s), run.record.link.samples_lost
    figure = (
        f"{share:.1%} of a core, {lost} samples lost, queue never under "
        f"{queued[device_s < 19].min():.2f} s"
    )
    return row(
        f"A 1 kHz run beside {spinners} busy processes",
        figure,
        "10%; no underrun",
        share < 0.1 and run.complete and not lost,
    )


def starting(folder: Path) -> Iterator[bool]:
    for arguments, goal in (
        (["--version"], 0.3),
        (["--help"], 0.3),
        (["compare", "--help"], 0.3),
        (["demo", "--out", folder / "demo", "--overwrite"], 15),
    ):
        seconds = min(measured(*arguments)[0] for _ in range(3))
        yield row(
            f"fourbar {' '.join(map(str, arguments[: 1 if goal > 1 else 2]))}",
            f"{seconds:.2f} s",
            f"{goal} s",
            seconds < goal,
        )


def results() -> Iterator[bool]:
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        yield from starting(folder)
        yield real_time(folder, 0)
        yield real_time(folder, os.cpu_count() or 2)
        yield from soak(folder)
        yield from comparing(folder)


if __name__ == "__main__":
    sys.exit(not all(list(results())))
