"""How often the verdict is right, on simulated prototypes of every build.

Each prototype is calibrated, zeroed and run through `Bench`, as the commands do it, on the physical
plant. That takes some minutes, so the run folders can be kept and judged again:

    python -m benchmarks.verdicts [--rigs N] [--keep DIR]
"""

import argparse
import math
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import yaml

from calibration import Comparison, Measurement
from rig import Bench, Outcome, compare_run, open_run
from rig.simulation.truth import Truth

#: Each build's honest tolerances.
BUILDS = {
    "tight": {"play_mm": 0.005, "zero_deg": 0.1},
    "careful": {"play_mm": 0.02, "zero_deg": 0.3},
    "m3-bolts": {"play_mm": 0.1, "zero_deg": 1.0},
}
_BAR = {"width_mm": 12, "thickness_mm": 3, "material": "acrylic"}
_BARS = dict.fromkeys(("crank", "coupler", "rocker"), _BAR)
MECHANISMS: dict[str, dict[str, object]] = {
    "demo": {
        "linkage": {
            "ground_mm": 120,
            "crank_mm": 68.077,
            "coupler_mm": 104.696,
            "rocker_mm": 65.784,
        },
        "task": {
            "function": "1 + 2*x + x^2",
            "x": [1, 3],
            "input_deg": [30, 120],
            "output_deg": [50, 140],
        },
        "motion": {"input_deg": [30, 120], "period_s": 2, "cycles": 3},
        "masses": _BARS,
    },
    "full turn": {
        "linkage": {"ground_mm": 100, "crank_mm": 40, "coupler_mm": 90, "rocker_mm": 80},
        "motion": {"speed_rpm": 30, "cycles": 2},
        "masses": _BARS,
    },
    "slider": {
        "linkage": {"type": "slider-crank", "crank_mm": 40, "rod_mm": 120, "offset_mm": 10},
        "motion": {"speed_rpm": 30, "cycles": 2},
        "masses": {"crank": _BAR, "rod": _BAR, "slider": {"mass_kg": 0.03}},
        "friction": [{"joint": ["ground", "slider"], "coulomb_n": 0.1}],
    },
}
_LINKS = ("ground", "crank", "coupler", "rocker")
_KINDS = tuple(product(MECHANISMS, BUILDS))
#: By how many degrees each build's operator misses the zero pose, at least and at most.
_ZERO_MISS = {"tight": (0.0, 0.1), "careful": (0.0, 0.3), "m3-bolts": (0.3, 1.0)}
#: Calibrating takes longest, so one motor and one pair of encoders serve this many linkages.
_PER_BENCH = 6
#: A repair keeps its promise within this many degrees.
_PROMISE_DEG = 0.1
Tally = dict[str, list[float]]


@dataclass(frozen=True)
class Flaws:
    """What is wrong with one variant of a prototype, beyond its build."""

    lengths_mm: dict[str, float] = field(default_factory=dict)
    play_mm: float | None = None


@dataclass(frozen=True)
class Prototype:
    """One seeded linkage on one seeded bench, with its sound and faulty variants."""

    seed: int
    root: Path

    @property
    def kind(self) -> tuple[str, str]:
        """Its mechanism and its build."""
        return _KINDS[self.seed // _PER_BENCH % len(_KINDS)]

    def variants(self) -> dict[str, Flaws]:
        """Return the runs that its kind calls for, by name."""
        (mechanism, build), found = self.kind, {"sound": Flaws()}
        # Every link is tried, too long and too short, upright and flat.
        turn = (
            self.seed // (_PER_BENCH * len(_KINDS)) * _PER_BENCH // 2 + self.seed % _PER_BENCH // 2
        )
        sign = (-1) ** (turn // 4)
        if mechanism == "slider":
            found["1mm"] = Flaws({"crank": (-1) ** turn})
        elif build == "tight":
            found["1mm"], found["play"] = Flaws({_LINKS[turn % 4]: sign}), Flaws(play_mm=0.5)
            if mechanism == "demo":
                found["1mm-other"] = Flaws({_LINKS[(turn + 1) % 4]: -sign})
            else:
                found["2mm"] = Flaws({_LINKS[turn % 4]: 2 * sign})
                found["2mm-other"] = Flaws({_LINKS[(turn + 1) % 4]: -2 * sign})
        return found

    def run(self, name: str, flaws: Flaws) -> Path:
        """Zero it and run it with these flaws, unless that run was kept, and return the folder."""
        (mechanism, build), bench_seed = self.kind, self.seed // _PER_BENCH
        file = self.root / f"bench-{bench_seed}" / "rig.yaml"
        folder = file.with_name(f"{self.seed}-{name}")
        if (folder / "run.yaml").exists() and open_run(folder).complete:
            return folder
        random = np.random.default_rng([self.seed, 1])
        parts = ("crank", "rod", "offset") if mechanism == "slider" else _LINKS
        lengths = {part: random.uniform(-0.1, 0.1) for part in parts}
        truth = {
            "seed": bench_seed,
            "build": build,
            "length_errors_mm": lengths | flaws.lengths_mm,
            "pivot_shift_mm": random.uniform(-0.1, 0.1),
            "zero_miss_deg": random.uniform(*_ZERO_MISS[build]) * int(random.choice([-1, 1])),
            "play_mm": flaws.play_mm,
        }
        upright = self.seed % 2 == 0
        content = {"gravity_m_s2": 9.81 * upright, "tolerances": BUILDS[build], "simulation": truth}
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(yaml.safe_dump(MECHANISMS[mechanism] | content), encoding="utf-8")
        with Bench(file, "sim", on_note=lambda _: None) as bench:
            if file.with_suffix(".sim-calibration.yaml").exists():
                bench.zero()
            else:
                # Half the benches take the output encoder off, and sweep it against the motor.
                by_motor = mechanism != "slider" and bench_seed // len(_KINDS) % 2
                bench.calibrate(method="motor" if by_motor else None)
        with Bench(file, "sim", on_note=lambda _: None) as bench:
            bench.run(folder, overwrite=True)
        return folder


@dataclass
class Study:
    """Lists of results by what they measure. Most are ones and zeros, whose mean is a rate."""

    tally: Tally = field(default_factory=lambda: defaultdict(list))

    def judge(self, prototype: Prototype) -> None:
        """Add a prototype's sound run, and the faulty ones that its kind calls for."""
        mechanism, build = prototype.kind
        for name, flaws in prototype.variants().items():
            outcome = compare_run(prototype.run(name, flaws))
            if name == "sound":
                self._sound(outcome, mechanism, build)
                continue
            found, link = _compared(outcome), next(iter(flaws.lengths_mm), None)
            first = [(each.kind, each.part if link else None) for each in found.findings[:1]]
            named = first == [("length" if link else "play", link)]
            if mechanism == "slider":
                self._add(f"Slider, {build}: a crank 1 mm off is named first", named)
                continue
            self._blame(found, link)
            if link is None:
                self._add(f"Tight, {mechanism}: 0.5 mm of play is named first", named)
            elif name.startswith("2mm"):
                self._add("Tight, full turn: a link 2 mm off is named first", named)
            else:
                self._add(f"Tight, {mechanism}: a link 1 mm off agrees", found.verdict == "agrees")
            if name == "1mm":
                self._repair(prototype, flaws, outcome)

    def lines(self) -> Iterator[str]:
        """Yield the results as the rows of a Markdown table."""
        for name, values in sorted(self.tally.items()):
            if all(isinstance(value, bool) for value in values):
                yield f"| {name} | {sum(values)} of {len(values)} ({np.mean(values):.1%}) |"
            else:
                yield f"| {name} | median {np.median(values):.3f}, worst {max(values):.3f} |"

    def _add(self, name: str, value: float) -> None:
        self.tally[name].append(value if isinstance(value, float) else bool(value))

    def _sound(self, outcome: Outcome, mechanism: str, build: str) -> None:
        started = time.process_time()
        found = _compared(outcome)
        self._add("Seconds of CPU to compare a run", time.process_time() - started)
        self._add(f"Sound, {mechanism}: disagrees", found.verdict == "disagrees")
        if mechanism == "demo":
            self._add(f"Sound, demo, {build}: agrees", found.verdict == "agrees")
            self._ratio(found, 1.0, build)
            perfect = _compared(_as_a_perfect_generator(outcome))
            self._add("A perfect generator disagrees", perfect.verdict == "disagrees")
        self._add(f"Detectable length, {mechanism}, {build}, mm", _worst(found.detectable))
        truth = Truth.of(outcome.rig).linkage.dimensions
        drawn = outcome.rig.linkage.dimensions
        scale = drawn["ground"] / truth["ground"] if "ground" in drawn else 1.0
        for name, length in outcome.as_built().lengths.items():
            covered = length.low <= truth[name] * scale <= length.high
            self._add(f"A length's interval holds the truth, {build}", covered)

    def _ratio(self, found: Comparison, truth: float, build: str) -> None:
        seen = found.error_seen
        assert seen is not None
        self._add("The ratio's interval holds the truth", seen.low <= truth <= seen.high)
        self._add(f"The ratio's half-width, {build}", (seen.high - seen.low) / 2)

    def _repair(self, prototype: Prototype, flaws: Flaws, outcome: Outcome) -> None:
        """Change the prescribed link from its real length, whichever was really wrong."""
        repair, rig = _compared(outcome).repair, outcome.rig
        if repair is None or repair.kind != "length":
            return
        error = Truth.of(rig).linkage.dimensions[repair.part] - rig.linkage.dimensions[repair.part]
        # A laser cutter is set to a tenth of a millimetre at best.
        change = round(1e3 * repair.change, 1)
        mended = Flaws(flaws.lengths_mm | {repair.part: 1e3 * error + change})
        after = compare_run(prototype.run(f"{repair.part}{change:+}", mended))
        miss = math.degrees(_largest_error(after) - repair.expected_error)
        self._add("A repair lands within 0.1 degree of its promise", abs(miss) < _PROMISE_DEG)

    def _blame(self, found: Comparison, link: str | None) -> None:
        """Count a sound link that is named while the true fault is not even an alternative."""
        blamed = any(f.kind == "length" and f.part != link for f in found.findings)
        offered = any(f.part == link if link else f.kind == "play" for f in found.findings)
        self._add("Tight: a sound link is blamed with no alternative", blamed and not offered)


def _compared(outcome: Outcome) -> Comparison:
    assert outcome.comparison is not None
    return outcome.comparison


def _worst(detectable: Mapping[str, float]) -> float:
    return 1e3 * max(detectable.values(), default=math.inf)


def _largest_error(outcome: Outcome) -> float:
    """The largest mean of measured minus desired output, or of the residual if there is no task."""
    curves = _compared(outcome).curves
    error = curves.residual if curves.measured_error is None else curves.measured_error
    return float(abs(error[curves.in_task]).max())


def _as_a_perfect_generator(outcome: Outcome) -> Outcome:
    """The same run with the structural error taken out, as if a cam had made it."""
    rig, run = outcome.rig, outcome.measurement
    assert run is not None
    assert rig.task is not None
    error = rig.predicted(run.input) - rig.task.desired(run.input)
    # Its output, too, was given the design's value in the zero pose.
    error -= rig.predicted(rig.zero_input) - rig.task.desired(rig.zero_input)
    changed = Measurement(run.input, run.output - error, run.time, run.setpoint)
    return replace(outcome, measurement=changed)


def main(rigs: int = 216, keep: Path | None = None) -> None:
    """Judge so many prototypes, and print the rates."""
    study = Study()
    with TemporaryDirectory() as scratch:
        for seed in range(rigs):
            study.judge(Prototype(seed, keep or Path(scratch)))
    print(f"{rigs} SIMULATED prototypes\n\n| Quantity | Result |\n|---|---|")
    print(*study.lines(), sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rigs", type=int, default=216)
    parser.add_argument("--keep", type=Path, help="a folder that keeps the runs for next time")
    main(**vars(parser.parse_args()))
