"""Serving the page on the loopback address, for as long as a `with` block lasts."""

import secrets
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn

from rig.page.bench_page import BenchPage
from rig.page.request_checks import LOOPBACK
from rig.page.routes import make_app

# 192 random bits cannot be guessed.
_TOKEN_BYTES = 24
# Requests that are still open at the end are given this many seconds.
_GRACE_S = 1


@contextmanager
def serve_page(page: BenchPage) -> Iterator[str]:
    """Serve the page on a free TCP port, and yield its address with a new token.

    At the end any motion is braked, and the connection to the rig is closed.
    """
    token = secrets.token_urlsafe(_TOKEN_BYTES)
    # asyncio turns off Nagle's delay only on a socket that says outright that it is TCP.
    with socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_TCP) as listener:
        listener.bind((LOOPBACK, 0))
        listener.listen()
        port = listener.getsockname()[1]
        config = uvicorn.Config(
            make_app(page, token=token, port=port),
            ws="none",
            lifespan="off",
            proxy_headers=False,
            server_header=False,
            # Each address holds the token.
            access_log=False,
            log_config=None,
            log_level="error",
            timeout_graceful_shutdown=_GRACE_S,
        )
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=([listener],), name="page", daemon=True)
        thread.start()
        try:
            with page.running():
                yield f"http://{LOOPBACK}:{port}/?token={token}"
        finally:
            server.should_exit = True
            thread.join(2 * _GRACE_S)
