"""The console's process: on its own between sessions, or beside a run that feeds it."""

import contextlib
import json
import os
import pickle
import socket
import threading
import time
from collections.abc import Callable
from typing import IO

import uvicorn
from threadpoolctl import threadpool_limits

from psyloop.console.app import build_app
from psyloop.console.home import RunCommand
from psyloop.console.live import Live
from psyloop.console.site import Site, announce
from psyloop.errors import UserError
from psyloop.session.console_link import Message
from psyloop.system import parent_pipes, yield_processor

FAREWELL_S = 1.5  # for an open page to learn that the run was killed
LINGER_S = 4 * 3600
HIDDEN_TAB_S = 75.0  # a browser lets a hidden tab ask only once a minute


def serve_alone(site: Site, run_command: RunCommand) -> None:
    server, listening = site.listen()
    if not server:
        raise UserError(listening["problem"])
    announce(site, listening)
    _serve(server, site, Live(), run_command)


def serve_a_run(run_command: RunCommand) -> None:
    """Standard input brings the run's messages, and standard output takes the commands to it."""
    yield_processor()
    (pipe, replies), lock = parent_pipes(), threading.Lock()

    def tell(message: Message) -> None:
        with lock, contextlib.suppress(OSError):
            replies.write(json.dumps(message).encode() + b"\n")
            replies.flush()

    # Whoever reads the run's output must not wait for a console that lingers after it.
    os.dup2(nowhere := os.open(os.devnull, os.O_WRONLY), 1)
    os.dup2(nowhere, 2)
    site, live = pickle.load(pipe), Live(tell)
    server, listening = site.listen()
    tell(listening)
    if server:
        threading.Thread(target=_follow, args=(pipe, live, tell), daemon=True).start()
        _serve(server, site, live, run_command)


def _follow(pipe: IO[bytes], live: Live, tell: Callable[[Message], None]) -> None:
    """After a run that has ended well, the console stays for as long as its page is open."""
    try:
        was_watched = False
        with contextlib.suppress(EOFError, pickle.UnpicklingError), threadpool_limits(1):
            while True:
                live.take(pickle.load(pipe))
                if live.is_watched != was_watched:
                    was_watched = live.is_watched
                    tell({"is_watched": was_watched})
        if not live.state.get("is_over"):
            live.end("killed")
            time.sleep(FAREWELL_S * live.is_watched)
            return
        last = time.monotonic() + LINGER_S
        while time.monotonic() - live.seen < HIDDEN_TAB_S and time.monotonic() < last:
            time.sleep(0.5)
    finally:
        os._exit(0)


def _serve(server: socket.socket, site: Site, live: Live, run_command: RunCommand) -> None:
    config = uvicorn.Config(
        build_app(site, live, run_command),
        log_level="critical",
        access_log=False,  # it would hold the token
        lifespan="off",
        ws="none",
        http="h11",
        proxy_headers=False,
        timeout_graceful_shutdown=1,
    )
    uvicorn.Server(config).run([server])
