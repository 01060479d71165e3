"""Where a console listens, what it may serve, and how the experimenter gets there."""

import logging
import os
import secrets
import socket
import sys
import threading
import webbrowser
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from psyloop.protocol.lab import Console
from psyloop.protocol.loading import bundled_protocols

logger = logging.getLogger(__name__)

_EVERYWHERE = ("0.0.0.0", "::", "")


@dataclass(frozen=True)
class Site:
    settings: Console
    out: Path
    protocols: Path
    run_folder: Path | None = None
    token: str = field(default_factory=lambda: secrets.token_urlsafe(24), repr=False)

    @property
    def readable_protocols(self) -> Path:
        """A folder without a protocol file can still hold data of the bundled studies."""
        return self.protocols if self.protocols.exists() else bundled_protocols()

    @property
    def is_everywhere(self) -> bool:
        return self.settings.host in _EVERYWHERE

    def url(self, port: int) -> str:
        host = socket.gethostname() if self.is_everywhere else self.settings.host
        return f"http://{f'[{host}]' if ':' in host else host}:{port}/?token={self.token}"

    def listen(self) -> tuple[socket.socket | None, dict[str, Any]]:
        """The socket, and what `announce` says of it. A port that is taken gives way to a free
        one."""
        host, problem = self.settings.host, ""
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        for port in dict.fromkeys((self.settings.port, 0)):
            try:
                server = socket.create_server((host, port), family=family)
                return server, {"port": server.getsockname()[1], "problem": problem}
            except OSError as error:
                problem = (
                    f"The console cannot listen on {host}:{port} ({error.strerror}). Check "
                    "lab.console."
                )
        return None, {"port": None, "problem": problem}


def announce(site: Site, listening: dict[str, Any]) -> str:
    """Returns the address, if there is one."""
    if listening["problem"]:
        logger.warning(listening["problem"])
    if not listening["port"]:
        return ""
    url = site.url(listening["port"])
    print(f"Console: {url}", file=sys.stderr, flush=True)
    if site.settings.open_browser:
        show_in_browser(url)
    return url


def show_in_browser(url: str) -> None:
    """Only on a desktop: elsewhere Python would start a text browser in the terminal."""
    is_desktop = any(
        map(os.environ.get, ("XDG_CURRENT_DESKTOP", "DESKTOP_SESSION", "WAYLAND_DISPLAY"))
    )
    if sys.platform != "linux" or (
        is_desktop and (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
    ):
        opening = threading.Thread(target=webbrowser.open, args=(url,), daemon=True)
        opening.start()
        opening.join(3)
