"""How often the verdict and the intervals are right, over 200 seeded, simulated rigs.

Each rig is calibrated, run as built within tolerance, and run again with one fault whose effect
peaks at three times the band. Run with `python -m benchmarks.verdicts`.
"""

import math
import sys
from collections import defaultdict
from dataclasses import replace

import numpy as np

from calibration import Comparison, compare, identify
from tests.calibration.hidden_rig import BACKLASH_TOLERANCE, TURN, HiddenRig, Truth
from tests.calibration.mechanisms import DEMO, MECHANISMS

RIGS = 200
# For each fault, a small amount of it and the words that name it in a cause.
FAULTS = {
    "coupler": (1e-4, "coupler"),
    "crank": (-1e-4, "crank"),
    "input_zero": (1e-3, "input zero"),
    "output_zero": (-1e-3, "output zero"),
    "backlash": (1e-3, "backlash"),
    "delay": (1e-3, "delay"),
    "remount": (1e-3, "output encoder"),
    "slip": (1e-3, "does not repeat"),
}
TARGETS = {
    "within tolerance: said to disagree": (0.0, 0.05),
    "fault: caught": (0.95, 1.0),
    "interval covers the truth": (0.90, 0.99),
}
Tally = dict[str, list[bool]]


def with_fault(truth: Truth, fault: str, amount: float) -> Truth:
    """Add so much of one fault."""
    if fault in truth.lengths:
        return replace(truth, lengths={**truth.lengths, fault: truth.lengths[fault] + amount})
    return replace(truth, **{fault: getattr(truth, fault) + amount})


def three_bands(rig: HiddenRig, fault: str, sound: Comparison) -> Truth:
    """Size a fault so that its effect on the residual peaks at three times the band."""

    def residual(truth: Truth) -> np.ndarray:
        inputs, outputs = rig.shafts(truth)
        return outputs - rig.mechanism.output(inputs)

    band = np.interp(rig.shafts(rig.truth)[0], sound.curves.input, sound.curves.band)
    amount, before = FAULTS[fault][0], residual(rig.truth)
    for _ in range(3):
        effect = residual(with_fault(rig.truth, fault, amount)) - before
        amount *= 3 / np.max(abs(effect) / band)
    return with_fault(rig.truth, fault, amount)


def judge(rig: HiddenRig, truth: Truth) -> Comparison:
    """Run the rig and compare."""
    return compare(
        rig.mechanism.linkage,
        rig.run(truth),
        task=rig.mechanism.task,
        backlash_tolerance=BACKLASH_TOLERANCE,
        **rig.stated,
    )


def tally_intervals(tally: Tally, rig: HiddenRig, truth: Truth, label: str) -> None:
    """Count the intervals that cover the truth, of those that the run determines."""
    built = identify(rig.mechanism.linkage, rig.run(truth), **rig.stated)
    answers = rig.answers(truth)
    others = ("input_zero", "output_zero", "backlash", "delay")
    for name, estimate in {**built.lengths, **{key: getattr(built, key) for key in others}}.items():
        if estimate.determined:
            kind = name if name in others else "lengths"
            for key in ("", f": {kind}", f": {label}"):
                covers = estimate.low <= answers[name] <= estimate.high
                tally[f"interval covers the truth{key}"].append(covers)


def tally_rig(tally: Tally, seed: int) -> list[float]:
    """Try one rig, and return the RMS error that calibration left in its encoders."""
    name = list(MECHANISMS)[seed % len(MECHANISMS)]
    fault = list(FAULTS)[seed // len(MECHANISMS) % len(FAULTS)]
    rig = HiddenRig(MECHANISMS[name], seed)
    sound = judge(rig, rig.truth)
    tally["within tolerance: said to disagree"].append(sound.verdict == "disagrees")
    tally["within tolerance: said to agree"].append(sound.verdict == "agrees")
    tally_intervals(tally, rig, rig.truth, name)
    truth = three_bands(rig, fault, sound)
    faulty = judge(rig, truth)
    named = [FAULTS[fault][1] in cause for cause in faulty.causes]
    tally["fault: caught"].append(faulty.verdict == "disagrees")
    tally["fault: named first"].append(any(named[:1]))
    tally["fault: named among the causes"].append(any(named))
    # A slip or a remount leaves no one true zero to cover.
    if fault not in ("remount", "slip"):
        tally_intervals(tally, rig, truth, "with a fault")
    raw = HiddenRig(DEMO, seed, calibrated=False)
    tally["uncalibrated demo: inconclusive"].append(judge(raw, raw.truth).verdict == "inconclusive")
    pairs = zip(rig.encoders, rig.calibrations, strict=True)
    return [math.degrees(encoder.error_after(fit, TURN).std()) for encoder, fit in pairs]


def main() -> int:
    """Print the rates, and fail if any misses its target."""
    tally: Tally = defaultdict(list)
    left = [error for seed in range(RIGS) for error in tally_rig(tally, seed)]
    print(f"{RIGS} simulated rigs")
    print(f"encoder error after calibration: median {np.median(left):.3f}, ", end="")
    print(f"worst {max(left):.3f} deg RMS")
    missed = 0
    for name, results in sorted(tally.items()):
        low, high = TARGETS.get(name, (0.0, 1.0))
        share = float(np.mean(results))
        missed += not low <= share <= high
        target = f"target {low:.0%} to {high:.0%}" if name in TARGETS else ""
        print(f"{name:42}{share:7.1%} of {len(results):<5} {target}".rstrip())
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
