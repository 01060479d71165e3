"""An amplifier that BrainFlow drives. It is opened in this process, so a kill frees its port."""

import contextlib
import importlib.resources
import math
import re
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from psyloop.devices.liblsl import pylsl
from psyloop.devices.ports import open_port
from psyloop.devices.streams.listening import LOOK_S, ListeningFeed, Pull
from psyloop.errors import UserError, missing_extra, suggest
from psyloop.protocol.lab import Stream
from psyloop.recordings.chunks import Chunk
from psyloop.recordings.description import Channel, Description

_ELECTRODES = ("eeg", "emg", "ecg", "eog")  # most boards list each input under all of these
_FREELY_WIRED = ("cyton", "ganglion", "freeeeg", "pieeg")


class BoardFeed(ListeningFeed):
    def __init__(self, role: str, settings: Stream, look_s: float = LOOK_S) -> None:
        brainflow, key = _library(role), f"lab.streams.{role}"
        self._error = brainflow.BrainFlowError
        board = _board_number(brainflow, settings.board or "", f"{key}.board")
        parameters = _parameters(brainflow, settings, key)
        if settings.port:
            open_port(settings.port, 115_200, f"{key}.port").close()  # which says more of a fault
        try:
            # BrainFlow knows a board by its parameters, so tidying an old one ends the new.
            untidy = type("Board", (brainflow.BoardShim,), {"__del__": lambda _: None})
            self._shim, self._is_open = untidy(board, parameters), True
            self._shim.prepare_session()
        except self._error as error:
            raise UserError(
                f"{key}: the board {settings.board} does not answer ({error}). Switch it on, close "
                "its own program, and check `port` or `board_settings`."
            ) from error
        try:
            layout = brainflow.BoardShim.get_board_descr(self._shim.get_board_id())
            self._stamp_row, self._offset = layout["timestamp_channel"], 0.0
            self._rows, channels, notes = _channels(layout, settings, key)
            self._shim.start_stream()
            told = Description(layout["name"], "", layout["sampling_rate"], channels, "float32")
            self._begin(told, role, settings.model_copy(update={"labels": None}), look_s, math.inf)
        except BaseException as error:
            self.close()
            if isinstance(error, self._error):
                raise UserError(
                    f"{key}: the board does not start ({error}). Restart it."
                ) from error
            raise
        counted = [] if self.spec.counter is not None else [_UNCOUNTED]
        self.spec = replace(self.spec, notes=[*notes, *self.spec.notes, *counted])

    def close(self) -> None:
        was_open, self._is_open, self.is_lost = self._is_open, False, True
        with contextlib.suppress(self._error):
            if was_open:
                self._shim.release_session()

    def _pull(self) -> Pull | None:
        try:
            data = None if self.is_lost else self._shim.get_board_data()
        except self._error:
            data, self.is_lost = None, True
        if data is None or not data.size:
            return None
        before, unix, now = pylsl.local_clock(), time.time(), pylsl.local_clock()
        if now - before < 1e-4 or not self._offset:  # else this thread was held up in between
            self._offset = now - unix if abs(now - unix - self._offset) > 2e-4 else self._offset
        values = data[self._rows].T.astype(np.float32, order="C")
        return Chunk(values, data[self._stamp_row] + self._offset), now


_UNCOUNTED = "Its packet numbers do not count evenly, so losses are found by their times."


def _library(role: str) -> Any:
    try:
        import brainflow
    except ImportError as error:
        raise missing_extra(f"lab.streams.{role}.board", "brainflow") from error
    # Before Python 3.12 it finds its library only through pkg_resources, which setuptools dropped.
    brainflow.board_shim.files = lambda _: importlib.resources.files("brainflow")
    brainflow.BoardShim.set_log_level(brainflow.LogLevels.LEVEL_OFF.value)
    return brainflow


def _board_number(brainflow: Any, typed: str, key: str) -> int:
    def short(name: str) -> str:
        return "_".join(word for word in re.split(r"[\s_-]+", name.casefold()) if word != "board")

    known = {short(name): one.value for name, one in brainflow.BoardIds.__members__.items()}
    known |= {"playback": known["playback_file"]}
    del known["no"]
    by_number = {str(number): number for number in known.values()}
    if (number := known.get(short(typed), by_number.get(typed))) is None:
        raise UserError(f"{key}: BrainFlow has no board {typed!r}. {suggest(short(typed), known)}")
    return int(number)


def _parameters(brainflow: Any, settings: Stream, key: str) -> Any:
    parameters = brainflow.BrainFlowInputParams()
    parameters.serial_port = settings.port or ""
    for name, typed in settings.board_settings.items():
        place = f"{key}.board_settings.{name}"
        if name not in vars(parameters):
            raise UserError(
                f"{place}: BrainFlow has no such key. {suggest(name, vars(parameters))}"
            )
        if name == "file" and not Path(typed).is_file():
            raise UserError(f"{place}: there is no file {typed}.")
        if name == "master_board":
            parameters.master_board = _board_number(brainflow, typed, place)
        elif isinstance(getattr(parameters, name), str):
            setattr(parameters, name, typed)
        elif typed.isdecimal():
            setattr(parameters, name, int(typed))
        else:
            raise UserError(f"{place}: found {typed!r}, but it needs a whole number.")
    return parameters


def _channels(
    layout: dict[str, Any], settings: Stream, key: str
) -> tuple[list[int], list[Channel], list[str]]:
    """The board's rows that are kept, electrodes first, and what was assumed about them."""
    kind = next((one for one in _ELECTRODES if layout.get(f"{one}_channels")), "eeg")
    rows = layout.get(f"{kind}_channels", [])
    named = layout["eeg_names"].split(",") if layout.get("eeg_names") else []
    labels = settings.labels or named or [f"{kind.upper()} {n + 1}" for n in range(len(rows))]
    if len(labels) != len(rows):
        raise UserError(
            f"{key}.labels has {len(labels)} labels, but the board {len(rows)} electrodes."
        )
    channels = {
        row: Channel(label, kind.upper(), "uV") for row, label in zip(rows, labels, strict=True)
    }
    channels[layout["package_num_channel"]] = Channel("packet counter", "counter")
    for name, own in sorted(layout.items()):
        is_kept = name.endswith(("_channel", "_channels")) and name != "timestamp_channel"
        what = name.rpartition("_")[0]
        for n, row in enumerate(np.atleast_1d(own).tolist() if is_kept else (), 1):
            label = f"{what} {n}" if isinstance(own, list) else what
            channels.setdefault(
                row, Channel(label, what if what in (*_ELECTRODES, "eda") else "misc")
            )
    is_assumed = (
        named and not settings.labels and layout["name"].casefold().startswith(_FREELY_WIRED)
    )
    notes = [
        f"Its electrodes are taken to be at {', '.join(named)}, as on the maker's cap. "
        f"{key}.labels overrides that."
    ]
    return list(channels), list(channels.values()), notes * bool(is_assumed)
