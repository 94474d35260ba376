"""A second thread that serves the link while the caller's is held up by a disk or a console."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Self

# Most callbacks return well within this, and then the second thread never touches the link.
_PATIENCE_S = 0.015


class Standby:
    """Calls ``tend`` over and over, but only while a task given to `cover` is slow to return.

    It lives in the host's process, so a host that is killed or frozen falls silent as a whole and
    the device stops.

    Args:
        tend: Serves the link for a moment, and returns whether there is more to do. It is never
            called from two threads at once.
        enabled: False in virtual time, which stands still during a task and must not depend on
            how threads are scheduled.
    """

    def __init__(self, tend: Callable[[], bool], *, enabled: bool) -> None:
        self._tend = tend
        self._thread = threading.Thread(target=self._stand_by, daemon=True) if enabled else None
        self._tending = threading.Lock()
        self._finished = threading.Event()
        self._away_since: float | None = None

    def __enter__(self) -> Self:
        if self._thread:
            self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._finished.set()
        if self._thread:
            self._thread.join()

    def cover(self, task: Callable[[], None]) -> None:
        """Run ``task`` in this thread, and return once the link is this thread's again."""
        self._away_since = time.monotonic()
        try:
            task()
        finally:
            self._away_since = None
            with self._tending:
                pass

    def _stand_by(self) -> None:
        # If `tend` fails for good, silence stops the device, and the caller's thread meets the
        # same failure when it comes back.
        with suppress(Exception):
            while not self._finished.wait(_PATIENCE_S):
                while self._tend_if_needed():
                    pass

    def _tend_if_needed(self) -> bool:
        with self._tending:
            since = self._away_since
            return since is not None and time.monotonic() - since > _PATIENCE_S and self._tend()
