"""Linkages that several test modules share."""

import numpy as np

from fourbar_core import Body, Dyad, Linkage, Loading, Point

CRANK_ROCKER = Linkage(1.0, 0.4, 0.9, 0.8)
CRANK_ROCKER_LOADING = Loading(
    tuple(
        Body.rod(CRANK_ROCKER, link, mass=mass)
        for link, mass in {"crank": 1.0, "coupler": 2.25, "rocker": 2.0}.items()
    )
)

SLIDING_TABLE = Linkage(
    0.8,
    0.993,
    0.418,
    0.993,
    branch="crossed",
    points=(Point("M", "coupler", fraction=0.5), Point("E", "rocker", x=0.474)),
    dyads=(Dyad("C", links=("table", "CE"), bases=("M", "E"), lengths=(0.435, 0.570)),),
)
SLIDING_TABLE_LOADING = Loading(
    (
        Body("crank", mass=2.47317, inertia=0.21385, centre=(0.4965, 0)),
        Body("coupler", mass=1.06955, inertia=0.01773, centre=(0.209, 0)),
        Body("rocker", mass=2.46680, inertia=0.21384, centre=(0.4965, 0)),
        Body("CE", mass=1.42584, inertia=0.04112, centre=(0.285, 0)),
        Body("table", mass=2.72755, inertia=0.10079, centre=(0.157, 0.129)),
    ),
    gravity=9.8,
)

CARRIERS = {
    ("coupler", "rocker"): "watt-1",
    ("crank", "coupler"): "watt-1",
    ("rocker", "ground"): "watt-2",
    ("ground", "crank"): "watt-2",
    ("crank", "rocker"): "stephenson-1",
    ("coupler", "ground"): "stephenson-3",
}


def random_linkage(rng, carriers=None):
    """A linkage whose crank turns fully; with `carriers`, a six-bar on those two links."""
    ground, crank = (1.0, rng.uniform(0.2, 0.4)) if rng.random() < 0.7 else (0.3, 1.0)
    parts = {}
    if carriers:
        parts["points"] = tuple(
            Point(
                name, link, x=rng.uniform(-0.2, 0.2), y=side * rng.uniform(2.5, 2.6), fraction=0.4
            )
            if side
            else Point(name, link, x=rng.uniform(-0.2, 0.2), y=rng.uniform(-0.2, 0.2))
            for name, link, side in zip("PQ", carriers, (0, 1), strict=True)
        )
        parts["dyads"] = (
            Dyad(
                "R",
                links=("five", "six"),
                bases=("P", "Q"),
                lengths=(3.2, 3.25),
                branch=rng.choice(["open", "crossed"]),
            ),
        )
    return Linkage(
        ground,
        crank,
        rng.uniform(0.85, 1.1),
        rng.uniform(0.85, 1.1),
        branch=rng.choice(["open", "crossed"]),
        input_offset=rng.uniform(-np.pi, np.pi),
        output_offset=rng.uniform(-np.pi, np.pi),
        **parts,
    )
