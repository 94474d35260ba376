"""Every failure of the mechanism mathematics. Attributes are radians; messages are degrees."""

import math


class LinkageError(Exception):
    """Base of all failures here. `input_angle` is the sample that failed, where there is one."""

    def __init__(self, message: str, *, input_angle: float | None = None) -> None:
        super().__init__(message)
        self.input_angle = input_angle


class DefinitionError(LinkageError, ValueError):
    """The question is malformed: a negative length, an unknown link, a formula that is no use."""


class UnreachableError(LinkageError):
    """The linkage cannot be assembled at `input_angle`; it can within the `reachable` ranges."""

    def __init__(self, input_angle: float, reachable: tuple[tuple[float, float], ...] = ()) -> None:
        spans = " or ".join(
            f"{math.degrees(low):.3f} to {math.degrees(high):.3f}" for low, high in reachable
        )
        advice = f"The input reaches only {spans} deg; keep it there or change the lengths."
        super().__init__(
            f"The linkage cannot be assembled at input {math.degrees(input_angle):.3f} deg. "
            + (advice if reachable else "It closes at no input angle; check the lengths."),
            input_angle=input_angle,
        )
        self.reachable = reachable

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (self.input_angle, self.reachable)


class ChangePointError(LinkageError):
    """The motion passes a pose where the branches meet, so the real linkage may take either."""


class SingularError(LinkageError):
    """The equations have no unique answer: a locked pose, or dependent precision points."""


class NoDesignError(LinkageError):
    """No linkage meets the task and its limits."""


class DefectError(NoDesignError):
    """A synthesised linkage meets its positions but cannot move through them.

    `defect` is "assembly", "branch", "circuit" or "order".
    """

    def __init__(self, message: str, *, defect: str = "", input_angle: float | None = None) -> None:
        super().__init__(message, input_angle=input_angle)
        self.defect = defect
