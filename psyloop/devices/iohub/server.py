"""Starts PsychoPy's ioHub server on this computer's own address, to end when its parent does.

Left alone it listens on every network, and outlives a parent that nobody has reaped.
"""

import os
import runpy
import sys
import threading
import time
from typing import IO, Any

from psyloop.system import parent_pipes

GRACE_S = 1.0  # for the tracker to be told to stop


def main() -> None:
    threading.Thread(target=_end_with_parent, args=parent_pipes()[:1], daemon=True).start()
    from psychopy.iohub import server
    from psychopy.iohub.devices import Computer

    Computer.is_iohub_process = True
    listen = server.udpServer.__init__

    def on_loopback(own: Any, hub: Any, address: str) -> None:
        listen(own, hub, f"127.0.0.1:{address.rpartition(':')[2]}")

    server.udpServer.__init__ = on_loopback
    sys.argv = sys.argv[1:]
    runpy.run_path(sys.argv[0], run_name="__main__")


def _end_with_parent(pipe: IO[bytes]) -> None:
    os.read(pipe.fileno(), 1)  # nothing is ever sent, so this returns when the pipe closes
    time.sleep(GRACE_S)
    os._exit(0)


if __name__ == "__main__":
    main()
