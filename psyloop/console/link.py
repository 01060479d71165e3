"""The run's side of a console: starting its process, feeding it, and taking its commands."""

import contextlib
import json
import logging
import pickle
import threading
from collections import deque
from typing import IO, Any

from psyloop.console.site import Site, announce
from psyloop.session.console_link import BACKLOG, ConsoleLink, Message
from psyloop.system import piped_module

logger = logging.getLogger(__name__)

SEND_EVERY_S, STARTING_S = 0.1, 15.0


class ConsoleProcess(ConsoleLink):
    """Threads do all the waiting, so a console that is slow or gone costs the frame loop nothing.

    `module` is the console's process. The token goes down the pipe, where no list of processes
    shows it.
    """

    def __init__(self, module: str, site: Site) -> None:
        super().__init__()
        self.outbox = deque(maxlen=BACKLOG)
        self._alerts: deque[logging.LogRecord] = deque(maxlen=20)
        self._passing: list[logging.LogRecord] = []
        self.url = ""
        self._ending: Message | None = None
        self._is_ready, self._is_ending = threading.Event(), threading.Event()
        self._site, self._handler = site, _Forwarder(self._alerts)
        self._process = piped_module(module)
        for name in ("psyloop", "experiments"):
            logging.getLogger(name).addHandler(self._handler)
        self._sender = threading.Thread(target=self._send, name="psyloop-console", daemon=True)
        self._sender.start()
        threading.Thread(target=self._listen, name="psyloop-commands", daemon=True).start()

    def wait_until_ready(self) -> None:
        """Before the participant's window opens, so that the browser does not take its keyboard."""
        self._is_ready.wait(STARTING_S)

    def close(self, status: str = "failed", problem: str = "") -> None:
        """A console whose pipe closes without this takes the run for killed."""
        if not self._is_ending.is_set():
            self._ending = {"ended": status, "problem": problem}
            self._is_ending.set()
            self._sender.join(2)
            if self._sender.is_alive():  # it has stopped reading
                self._process.kill()
            for name in ("psyloop", "experiments"):
                logging.getLogger(name).removeHandler(self._handler)

    def _send(self) -> None:
        with contextlib.suppress(OSError), self._process.stdin as pipe:
            _write(pipe, self._site)
            while True:
                is_last = self._is_ending.wait(SEND_EVERY_S)
                with contextlib.suppress(
                    RuntimeError
                ):  # the frame loop changed what was being read
                    _write(pipe, self._news())
                    _write(pipe, self.gather())
                if is_last:
                    _write(pipe, self._ending)
                    return

    def _news(self) -> Message:
        """New warnings, and those whose cause has gone."""
        new = [self._alerts.popleft() for _ in range(len(self._alerts))]
        watched = self._passing + [one for one in new if hasattr(one, "holds")]
        self._passing = [one for one in watched if vars(one)["holds"]()]
        over = {one.getMessage() for one in watched} - {one.getMessage() for one in self._passing}
        return {"alerts": [one.getMessage() for one in new], "over": over}

    def _listen(self) -> None:
        with self._process.stdout as pipe:
            for line in pipe:
                message = json.loads(line)
                if "action" in message:
                    self.commands.append(message)
                elif "is_watched" in message:
                    self.is_watched = message["is_watched"]
                else:
                    self.url = announce(self._site, message)
                    self._is_ready.set()
        self.is_watched = False
        self._is_ready.set()
        self._process.wait()
        if not self._is_ending.is_set():
            logger.warning(
                "The console has ended. The run goes on; Y ends a pause, and Escape the run."
            )


def _write(pipe: IO[bytes], message: Any) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


class _Forwarder(logging.Handler):
    def __init__(self, alerts: deque[logging.LogRecord]) -> None:
        super().__init__(logging.WARNING)
        self._alerts = alerts

    def emit(self, record: logging.LogRecord) -> None:
        self._alerts.append(record)
