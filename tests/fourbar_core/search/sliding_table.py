"""The search for a Watt six-bar that carries a table along a straight line."""

from numpy import radians

from fourbar_core import Point
from fourbar_core.search import Requirements, Search, Variable
from tests.fourbar_core.examples import SLIDING_TABLE

CENTRE = Point("centre", "table", x=0.157, y=0.129)
STRAIGHT = Requirements(
    point=CENTRE, direction=0.0, min_travel=0.85, max_deviation=0.004, max_tilt=radians(1)
)
GRID = Search(
    SLIDING_TABLE,
    input_range=(radians(35.5), radians(97.1)),
    variables=[
        Variable(("crank", "rocker"), 0.987, 0.999, 0.003),
        Variable("coupler", 0.418, 0.426, 0.002),
        Variable("table", 0.425, 0.459, 0.002),
        Variable("CE", 0.560, 0.600, 0.002),
        Variable("E.x", 0.450, 0.474, 0.002),
    ],
    requirements=STRAIGHT,
)
BOUNDS = [
    Variable(("crank", "rocker"), 0.7, 1.3),
    Variable("coupler", 0.3, 0.6),
    Variable("table", 0.3, 0.6),
    Variable("CE", 0.4, 0.75),
    Variable("E.x", 0.35, 0.65),
    Variable("first_input", *radians([25, 60])),
    Variable("last_input", *radians([80, 120])),
]
