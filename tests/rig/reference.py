"""Kinematics by another route than the product's, and small things that the tests share."""

import subprocess
import sys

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
