"""The application's failures. Each message names the place and the fix."""


class RigError(Exception):
    """Base of every failure that the application raises itself."""


class InputError(RigError):
    """A file or a flag that cannot be used (exit status 2)."""


class UnsafeMotionError(RigError):
    """A motion refused before anything moved (exit status 3)."""
