"""Kinematics by another route than the product's, and small things that the tests share."""

import functools
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np

SHORT = {"input_deg": [30, 120], "period_s": 1, "cycles": 1}
# The quadratic task's minimax design for a 120 mm ground.
LENGTHS = (120, 68.077, 104.696, 65.784)
LINKAGE = dict(zip(("ground_mm", "crank_mm", "coupler_mm", "rocker_mm"), LENGTHS, strict=True))


def rocker_deg(lengths, input_deg):
    """The open branch of Freudenstein's equation, by the half-angle tangent."""
    d, a, b, c = lengths
    crank = np.radians(input_deg)
    k1, k2, k3 = d / a, d / c, (a * a - b * b + c * c + d * d) / (2 * a * c)
    p, q = np.cos(crank) * (1 - k2) - k1 + k3, -2 * np.sin(crank)
    r = k1 - (k2 + 1) * np.cos(crank) + k3
    return np.degrees(2 * np.arctan2(-q - np.sqrt(q * q - 4 * p * r), 2 * p)) % 360


def quadratic_deg(input_deg):
    return 50 + 90 * ((2 + (input_deg - 30) / 45) ** 2 - 4) / 12


def read_csv(path):
    return np.genfromtxt(path, delimiter=",", names=True, encoding="utf-8")


def start(*arguments, **options):
    """Start the command in a process of its own."""
    command = [sys.executable, "-m", "rig", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    return subprocess.Popen(command, **pipes | options)


@contextmanager
def simulator(*flags):
    with start("simulate", "rig.yaml", "--duration-s", 120, *flags) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.kill()


def in_real_time(test):
    """Repeat a test whose run was stopped for want of a host, up to three tries in all.

    A busy virtual machine can freeze any process for the quarter second after which the device
    must stop. A stall of the product's own would come back every time, and still fail.
    """

    @functools.wraps(test)
    def patient(*arguments, **options):
        for _ in range(2):
            try:
                return test(*arguments, **options)
            except (AssertionError, StopIteration):
                record = Path("run/run.yaml")
                if not (record.exists() and "fault: host lost" in record.read_text("utf-8")):
                    raise
                shutil.rmtree("run")
        return test(*arguments, **options)

    return patient
