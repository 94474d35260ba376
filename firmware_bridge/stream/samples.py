"""Encoder readings as the device stamped them."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntFlag

import numpy as np
from numpy.typing import NDArray


class SampleFlag(IntFlag):
    """What is known about one sample.

    ``*_INVALID`` marks a reading that must not be trusted, and comes with one reason:
    ``BUS_ERROR``, ``NO_MAGNET``, ``MISSED_EDGE``, ``OUTLIER`` or a potentiometer's ``END_STOP``.
    ``SLOW_BUS`` comes with a bus error when an AS5600's clock line does not rise in time. A weak
    or strong magnet is only a warning. ``GAP`` says that samples were lost just before this one.
    """

    INPUT_INVALID = 1 << 0
    INPUT_BUS_ERROR = 1 << 1
    INPUT_NO_MAGNET = 1 << 2
    INPUT_MAGNET_WEAK = 1 << 3
    INPUT_MAGNET_STRONG = 1 << 4
    INPUT_MISSED_EDGE = 1 << 5
    INPUT_OUTLIER = 1 << 6
    LOW_SWITCH = 1 << 7
    OUTPUT_INVALID = 1 << 8
    OUTPUT_BUS_ERROR = 1 << 9
    OUTPUT_NO_MAGNET = 1 << 10
    OUTPUT_MAGNET_WEAK = 1 << 11
    OUTPUT_MAGNET_STRONG = 1 << 12
    OUTPUT_MISSED_EDGE = 1 << 13
    OUTPUT_OUTLIER = 1 << 14
    HIGH_SWITCH = 1 << 15
    GAP = 1 << 16
    INPUT_END_STOP = 1 << 17
    INPUT_SLOW_BUS = 1 << 18
    OUTPUT_END_STOP = 1 << 25
    OUTPUT_SLOW_BUS = 1 << 26


# The output's flags are the input's, shifted by this many bits.
CHANNEL_SHIFT = 8


@dataclass(frozen=True, eq=False)
class Samples:
    """Arrays of equal length, one entry a millisecond (every other one at 115,200 baud).

    Attributes:
        time_s: On the device's clock, from the start of the motion or reading.
        steps: The commanded position at that instant.
        input_counts: The raw reading. A magnetic encoder's lies in ``0..counts_per_turn - 1``,
            and a potentiometer's in ``0..1023``. A quadrature encoder's is signed and unwrapped,
            from 0 where it stood when this connection first configured it.
        output_counts: The same for the output.
        flags: `SampleFlag` bits.
    """

    time_s: NDArray[np.float64]
    steps: NDArray[np.int64]
    input_counts: NDArray[np.int64]
    output_counts: NDArray[np.int64]
    flags: NDArray[np.int64]

    def __post_init__(self) -> None:
        if len(set(map(len, self._columns()))) != 1:
            raise ValueError("the arrays of Samples must have equal lengths")

    def _columns(self) -> tuple[np.ndarray, ...]:
        return self.time_s, self.steps, self.input_counts, self.output_counts, self.flags

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, rows: slice | NDArray[np.bool_]) -> "Samples":
        """The samples that a slice or a mask selects."""
        return Samples(*[column[rows] for column in self._columns()])

    @classmethod
    def concatenate(cls, batches: Iterable["Samples"]) -> "Samples":
        """All the batches in order; no batch gives no samples."""
        columns = [batch._columns() for batch in batches]
        if not columns:
            return cls(np.empty(0), *np.empty((4, 0), np.int64))
        return cls(*[np.concatenate(parts) for parts in zip(*columns, strict=True)])
