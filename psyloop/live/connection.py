"""The engine, driven by a script's own flips."""

import atexit
import contextlib
import re
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from decoders.core.samples import Samples
from decoders.models.permission import permitting
from decoders.settings import FeedbackSettings
from psyloop.cli.assembly import assembled, reported
from psyloop.cli.launcher import sum_up
from psyloop.cli.request import SourceChoice, Start
from psyloop.errors import UserError
from psyloop.live import values
from psyloop.live.feedback import LiveFeedback
from psyloop.live.psychopy_data import PsychopyData, as_plain
from psyloop.live.trials import Trials
from psyloop.live.values import LiveValue, Measure
from psyloop.live.window import BorrowedWindow
from psyloop.protocol.listings import described
from psyloop.protocol.loading import Protocol
from psyloop.recordings.events import MARKER
from psyloop.session.engine import Stopped
from psyloop.session.running import check_signals, end_run, start_run
from psyloop.session.signals import Signal
from psyloop.session.starting.scripts import described_script
from psyloop.store.folders import RunName, safe_name
from psyloop.terminal import MISTAKES

IDLE_S = 0.1  # without a flip, after which a thread takes over the recording

Channels = str | Sequence[str]


@contextlib.contextmanager
def explained(window: Any) -> Iterator[None]:
    """A mistake ends the script with its message, which the window must not hide."""
    try:
        yield
    except MISTAKES as error:
        print(f"psyloop: {error}", file=sys.stderr)
        window.close()
        raise SystemExit(2) from None


class Connection:
    """A run in your own window, as `connect` returns it. In a `with` statement it closes itself.

    Attributes:
        folder: The run's folder.
    """

    def __init__(
        self,
        window: Any,
        protocol: Protocol,
        name: RunName,
        choice: SourceChoice,
        home: Path,
        data: Any,
        only_loops: bool,
        after_pause: Callable[[], object] | None,
    ) -> None:
        self.folder = name.folder
        self._window, self._protocol, self._home = window, protocol, home
        self._after_pause = after_pause
        self._values: list[LiveValue] = []
        self._labels: list[str] = []
        self._is_flipping = False
        self._lock, self._closed = threading.RLock(), threading.Event()
        self._busy = time.monotonic()
        self._loop: object = None
        started = Path(getattr(sys.modules["__main__"], "__file__", "")).resolve()
        script = described_script(lambda *_: None, started, protocol) if started.is_file() else None
        with contextlib.ExitStack() as opening:
            opening.enter_context(permitting(protocol.permission()))
            open_link, self._result = opening.enter_context(reported(protocol, name, choice))
            self._engine = opening.enter_context(
                assembled(protocol, name, choice, Start(), open_link, self._borrow, script)
            )
            self._opened = opening.pop_all()
        self._trials = Trials(self._engine)
        self._data = data and PsychopyData(data, self.folder, only_loops, self._end_row)
        atexit.register(self._at_exit)
        self._display.take_focus()  # from the console's browser
        with self._working(), self._display.for_pages():
            start_run(self._engine)
            check_signals(self._engine)
        window.flip = self._flip
        threading.Thread(target=self._keep_recording, name="psyloop-idle", daemon=True).start()

    def __enter__(self) -> "Connection":
        return self

    def __exit__(self, kind: object, error: BaseException | None, *_: object) -> None:
        ending = "failed" if isinstance(error, Exception) else "aborted"
        self._end(ending if error else "complete", error)

    def band_power(
        self,
        name: str,
        channels: Channels,
        band_hz: Sequence[float] = (8, 12),
        *,
        window_s: float = 1.0,
        smoothing_s: float = 0.0,
        baseline_s: float = 10.0,
    ) -> LiveValue:
        """Add a live value with the mean power density in a band, in dB against 1 µV²/Hz.

        It is updated 16 times a second, from a Hann window.

        Args:
            name: The value's name, which is also its column in `trials.csv`.
            channels: Their labels, as a list or as one text such as `"PO7, Oz"`.
            band_hz: The band's lower and upper edge.
            window_s: The window's length.
            smoothing_s: The time constant with which `value` follows the signal.
            baseline_s: The first so many seconds set the scale of `level`.
        """
        with self._setting_up():
            measure = values.band_power(self._engine, _listed(channels), band_hz, window_s)
            return self._add(name, measure, smoothing_s, baseline_s)

    def lateralisation(
        self,
        name: str,
        left: Channels = "PO7",
        right: Channels = "PO8",
        band_hz: Sequence[float] = FeedbackSettings.band_hz,
        *,
        window_s: float = 1.0,
        smoothing_s: float = 0.0,
        baseline_s: float = 10.0,
    ) -> LiveValue:
        """Add a live value with the right channels' power density minus the left ones', in µV²/Hz.

        Args:
            name: The value's name, which is also its column in `trials.csv`.
            left: The labels of the left channels.
            right: The labels of the right channels.
            band_hz: The band's lower and upper edge.
            window_s: The length of the Hann window.
            smoothing_s: The time constant with which `value` follows the signal.
            baseline_s: The first so many seconds set the scale of `level`.
        """
        with self._setting_up():
            sides = _listed(left), _listed(right)
            measure = values.lateralisation(self._engine, *sides, band_hz, window_s)
            return self._add(name, measure, smoothing_s, baseline_s)

    def decoder(
        self, name: str, path: str | Path, *, smoothing_s: float = 0.0, baseline_s: float = 10.0
    ) -> LiveValue:
        """Add a live value with the output of a saved decoder. The run keeps a copy of the decoder.

        The output is the workload index, the readiness score, the raw lateralisation index, or a
        speller's score for each marker.

        Args:
            name: The value's name, which is also its column in `trials.csv`.
            path: The decoder's `.npz` file, from an earlier run's folder.
            smoothing_s: The time constant with which `value` follows the output.
            baseline_s: The first so many seconds set the scale of `level`.
        """
        with self._setting_up():
            file = self._home / str(path).replace("\\", "/")
            value = self._add(
                name, values.saved_decoder(self._engine, file), smoothing_s, baseline_s
            )
            shutil.copyfile(file, self.folder / f"{name}.npz")
            return value

    def feedback(self, name: str, *, baseline_s: float = 30.0, **keys: Any) -> LiveFeedback:
        """Add a neurofeedback measure with a threshold, a hold on artefacts, and points.

        Args:
            name: The value's name, which is also its column in `trials.csv`.
            baseline_s: The first so many seconds are the rest on which it is fitted.
            **keys: The keys of a neurofeedback study's `reward`, such as `channels="Cz"`, and
                its keys `inhibit`, `delay_ms`, `dwell_ms` and `artefacts`.
        """
        with self._setting_up():
            self._check_name(name)
            self._values.append(
                value := LiveFeedback(name, self._engine, baseline_s, self._home, keys)
            )
            return value

    def signal(self, kind: str = "eeg", channels: Channels | None = None) -> "SharedSignal":
        """Open live channels for a decoder of your own. The result has `pull()`, `channels` and
        `rate`.

        Args:
            kind: Such as `"eeg"`, `"emg"` or `"gaze"`.
            channels: Their labels. By default it has all the channels of that kind.
        """
        with self._setting_up():
            wanted = None if channels is None else _listed(channels)
            return SharedSignal(self._engine.signal(kind, wanted), self._lock)

    def mark(self, label: Any) -> None:
        """Log the event `stimulus`, and send its trigger, at the next flip.

        `win.callOnFlip(eeg.mark, label)` does the same.

        Args:
            label: The event's value, such as `"target"`.
        """
        text = re.sub(r"^(-?\d+)\.0$", r"\1", str(label))  # as a conditions file has it
        self._labels.append(text)
        if self._is_flipping:
            self._engine.show(MARKER, text)

    def begin_trial(self) -> None:
        """Begin a trial now. By default a trial begins with the first flip after the one before."""
        with self._working():
            self._trials.begin()

    def trial(self, **columns: Any) -> None:
        """End a trial, and write its row before returning. With `data`, PsychoPy's rows do this.

        Args:
            **columns: The row's cells, such as `condition="relax"`.
        """
        self._end_row(as_plain(columns))

    def close(self) -> None:
        """End the run as complete, and write its report. If the script has ended no trial, the
        whole run is saved as one."""
        with self._lock:
            if not self._closed.is_set() and self._trials.is_first:
                self._trials.end({}, [value.name for value in self._values])
        self._end("complete")

    def abort(self) -> None:
        """End the run as cut short, and write its report. After `close` it does nothing."""
        self._end("aborted")

    def _borrow(self, clock: Callable[[], float]) -> BorrowedWindow:
        self._display = BorrowedWindow(self._window, self._protocol.lab.monitor, clock)
        return self._display

    def _check_name(self, name: str) -> None:
        taken = [
            *described(self._engine.protocol.paradigm),
            *(value.name for value in self._values),
        ]
        if safe_name(name, "live value's name") in taken:
            raise UserError(f"{name} is a column already. Give the live value another name.")

    def _add(self, name: str, measure: Measure, smoothing_s: float, baseline_s: float) -> LiveValue:
        self._check_name(name)
        if min(smoothing_s, baseline_s) < 0:
            raise UserError(f"{name}: the smoothing and the baseline are seconds, from 0.")
        self._values.append(LiveValue(name, measure, smoothing_s, baseline_s))
        return self._values[-1]

    def _flip(self, *arguments: Any, **named: Any) -> float | None:
        with self._working():
            self._begin_trial_if_due()
            for label in self._labels:
                self._engine.show(MARKER, label)
            self._display.options, self._is_flipping = (arguments, named), True
            try:
                shown = self._engine.flip()
            finally:
                labels, self._labels, self._is_flipping = self._labels, [], False
            for value in self._values if labels else ():
                value.mark(shown)
            self._update_values()
            self._trials.watch_signals()
            return self._display.returned

    def _begin_trial_if_due(self) -> None:
        loop = self._data and self._data.loop
        if loop is not self._loop:  # what came before a loop is no part of its first trial
            self._loop = loop
            self._trials.call_off()
        if not self._trials.is_running and (not self._data or self._data.is_in_trial):
            self._trials.begin()

    def _update_values(self) -> None:
        for value in self._values:
            self._trials.keep(value.name, value.update(self._engine))

    def _end_row(self, columns: dict[str, Any] | None) -> None:
        with self._working():
            if self._closed.is_set():
                raise RuntimeError("The connection is closed, so this trial cannot be saved.")
            if columns is None:
                self._trials.call_off()
            else:
                self._trials.end(columns, [value.name for value in self._values])
            if self._engine.pause_cause:
                with self._display.for_pages():
                    self._engine.hold_if_paused()
                if self._after_pause:
                    self._after_pause()

    def _keep_recording(self) -> None:
        """While the script waits for a key or loads a film, and does not flip."""
        while not self._closed.wait(IDLE_S):
            with self._lock:
                if time.monotonic() - self._busy > IDLE_S and not self._closed.is_set():
                    self._engine.take_samples()
                    self._update_values()

    @contextlib.contextmanager
    def _working(self) -> Iterator[None]:
        try:
            with self._lock:
                yield
                self._busy = time.monotonic()
        except Stopped:  # by the experimenter
            self.abort()
            raise SystemExit(0) from None

    @contextlib.contextmanager
    def _setting_up(self) -> Iterator[None]:
        with explained(self._window), self._lock:
            try:
                yield
            except MISTAKES as error:
                self._end("failed", error)
                raise

    def _at_exit(self) -> None:
        error = getattr(sys, "last_value", None)
        self._end("failed" if error else "aborted", error)

    def _end(self, status: str, failure: BaseException | None = None) -> None:
        with self._lock:
            if self._closed.is_set():
                return
            self._closed.set()
        atexit.unregister(self._at_exit)
        vars(self._window).pop("flip", None)
        with self._opened:
            if self._data:
                self._data.close()
            end_run(self._engine, status, failure)
        sum_up(self._result, self._protocol)


class SharedSignal:
    """A `Signal` that is safe beside the thread that records."""

    def __init__(self, signal: Signal, lock: contextlib.AbstractContextManager[Any]) -> None:
        self.channels, self.rate = signal.channels, signal.rate
        self._signal, self._lock = signal, lock

    def pull(self) -> Samples:
        with self._lock:
            return self._signal.pull()


def _listed(channels: Channels) -> list[str]:
    named = channels.replace(",", " ").split() if isinstance(channels, str) else list(channels)
    if not named:
        raise UserError("No channel is named. Give one or more, such as Oz or PO7, PO8.")
    return named
