import shutil
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pybv
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from decoders.core.samples import Samples
from psyloop.data import open_run
from psyloop.recordings.timing.alignment import Train, align
from psyloop.simulation.sources import DirectSource
from tests.files import RATE, write_edf
from tests.helpers import events, psyloop, refusal, report_of, run_in, sets
from tests.tiny import tiny_run

WIRED = ("lab.triggers.device=serial", "lab.triggers.port=COM4", "lab.triggers.pulse_ms=8")
SPELLER = (*WIRED, "simulation.rate_hz=500", "repetitions=20", "dark_ms=133")
ELSEWHERE = (*WIRED, "lab.streams.eeg.recorded_elsewhere=true")


@pytest.mark.long
@given(st.integers(0, 1000), st.floats(-2e-4, 2e-4), st.floats(0, 0.3))
@settings(max_examples=15)
def test_an_hour_of_regular_flashes_is_aligned_despite_drift_and_misses(seed, drift, missed):
    rng, count = np.random.default_rng(seed), 15_000
    times = 5000 + np.cumsum(np.where(np.arange(count) % 60, 0.183, 3.183))
    sent = Train(times, 1 + (rng.random(count) < 1 / 6))
    kept = np.flatnonzero(rng.random(count) >= missed)[rng.integers(3000) :]
    own = (times[kept] - 5000) * (1 + drift) + rng.uniform(-0.002, 0.002, len(kept))
    line = align(sent, Train(own, sent.codes[kept]))
    np.testing.assert_array_equal(line.sent, kept)
    assert abs(line.to_run((times - 5000) * (1 + drift)) - times).max() < 2e-4


class Vendor:
    """Another amplifier on the same head: at 250 Hz, with a clock that is 150 ppm fast."""

    def __init__(self, folder, whole=None, labels=()):
        eeg = None if labels else run_in(Path(folder)).recording.signal()
        whole, self.labels = (eeg.load(), eeg.channels) if eeg else (whole, labels)
        self.times = np.arange(whole.times[0] - 3.21, whole.times[-1] + 2, 1 / RATE / (1 + 150e-6))
        self.values = np.column_stack(
            [np.interp(self.times, whole.times, one) for one in whole.values.T]
        )
        self.values -= self.values.mean(axis=0)
        sent = events(folder, "trigger")
        self.rows = self.times.searchsorted([float(row["time"]) for row in sent])
        self.codes = np.array([int(row["value"]) for row in sent])

    def lose(self, first, count):
        kept = (self.rows < first) | (self.rows >= first + count)
        self.rows, self.codes = self.rows[kept], self.codes[kept]
        self.rows = self.rows - count * (self.rows > first)
        self.values = np.delete(self.values, np.s_[first : first + count], axis=0)

    def brainvision(self, folder, more=(), split=False):
        marks = [
            ("Stimulus", row, code % 16 if split else code)
            for row, code in zip(self.rows, self.codes, strict=True)
        ]
        marks += [
            ("Response", row, code // 16)
            for row, code in zip(self.rows, self.codes, strict=True)
            if split
        ]
        listed = [
            {"onset": int(row), "description": int(code), "type": kind}
            for kind, row, code in marks
            if code
        ]
        pybv.write_brainvision(
            data=self.values.T * 1e-6,
            sfreq=RATE,
            ch_names=list(self.labels),
            fname_base="own",
            folder_out=folder,
            events=listed,
        )
        with (folder / "own.vmrk").open("a", encoding="utf-8") as file:
            file.writelines(f"Mk{9000 + n}={line}\n" for n, line in enumerate(more))
        return folder / "own.vhdr"

    def bdf(self, folder):
        status = np.full(len(self.values), 0x1FFF00 - 2**21)
        for row, code in zip(self.rows, self.codes, strict=True):
            status[row : row + 2] += code
        planted = SimpleNamespace(values=self.values, labels=self.labels)
        return write_edf(folder / "own.bdf", planted, status=status)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    return Path(tiny_run("speller", tmp_path_factory.mktemp("made"), *SPELLER)["folder"])


@pytest.fixture(scope="module")
def other(tmp_path_factory):
    return tiny_run("speller", tmp_path_factory.mktemp("other"), *SPELLER, seed=2)["folder"]


@pytest.fixture
def folder(made, tmp_path):
    return Path(shutil.copytree(made, tmp_path / "speller/sub-p1/ses-1"))


def assert_on_the_runs_clock(folder, vendor, rows):
    joined = run_in(folder).recording.signal().load()
    first = abs(vendor.times[rows] - joined.times[0]).argmin()
    true = vendor.times[rows][first : first + len(joined)]
    assert len(joined) > 0.9 * len(vendor.values)
    assert abs(joined.times - true).max() < 0.001
    np.testing.assert_allclose(joined.values, vendor.values[first : first + len(joined)], atol=0.06)


@pytest.mark.long
@pytest.mark.parametrize("kind", ["brainvision", "split", "bdf"])
def test_a_file_is_aligned_and_takes_the_streams_place(kind, folder, tmp_path):
    vendor = Vendor(folder)
    vendor.rows, vendor.codes = (
        np.delete(vendor.rows, np.s_[20::9]),
        np.delete(vendor.codes, np.s_[20::9]),
    )
    file = (
        vendor.bdf(tmp_path)
        if kind == "bdf"
        else vendor.brainvision(tmp_path, split=kind == "split")
    )
    found = psyloop("join", folder, file)
    assert found["triggers_matched"] == len(vendor.rows) < found["triggers_sent"]
    assert found["drift_ppm"] == pytest.approx(150, abs=15)
    assert found["residual_sd_ms"] == pytest.approx(4 / np.sqrt(12), abs=0.2)
    assert_on_the_runs_clock(folder, vendor, slice(None))
    assert "recorded at 250 Hz" in report_of(folder)
    assert psyloop("verify", folder)["trials_confirmed"] == 1  # by the stream that decided


def test_the_export_has_the_vendors_signal(folder, tmp_path):
    psyloop("join", folder, Vendor(folder).brainvision(tmp_path))
    psyloop("export", folder, "--bids", tmp_path / "bids")
    assert '"SamplingFrequency": 250' in next((tmp_path / "bids").rglob("*_eeg.json")).read_text()
    assert open_run(folder)[0].info["sfreq"] == RATE


def test_a_pause_in_the_recording_is_bridged_and_told(folder, tmp_path):
    vendor = Vendor(folder)
    vendor.lose(first := int(vendor.rows[180]) + 9, 400)
    found = psyloop("join", folder, vendor.brainvision(tmp_path, [f"New Segment,,{first + 1},1,0"]))
    assert (found["stretches"], found["trials_without_eeg"]) == (2, 1)
    psyloop("report", folder)
    assert "lacks all or part of 1 of the trials" in report_of(folder)
    assert "sentences to paste" not in report_of(folder)  # however long, the methods stay open
    assert_on_the_runs_clock(
        folder, vendor, np.delete(np.arange(len(vendor.times)), np.s_[first : first + 400])
    )


@pytest.mark.long
@pytest.mark.parametrize(
    "fault", ["lost samples", "lost at the end", "another session", "a dead line", "channels"]
)
def test_a_file_that_does_not_fit_is_refused_and_nothing_is_saved(fault, folder, other, tmp_path):
    vendor = Vendor(other if fault == "another session" else folder)
    if fault.startswith("lost"):
        vendor.lose(int(vendor.rows[180 if fault == "lost samples" else -9]) + 5, 20)
    if fault == "a dead line":
        vendor.codes = np.where(vendor.codes == 2, 1, vendor.codes)
    more = sets("lab.streams.eeg.kinds={Cz: other, Pz: other, PO7: other, PO8: other}") * (
        fault == "channels"
    )
    message = refusal("join", folder, vendor.brainvision(tmp_path), *more)
    assert ("no EEG channel" if fault == "channels" else "cannot be joined") in message
    assert not list(folder.glob("joined*"))


@pytest.mark.long
@pytest.mark.parametrize(
    ("study", "more"),
    [
        ("nback", ()),
        ("screw_adaptive", ("adaptive.enabled=false", "runs=2")),
        ("cvsa_feedback", ("days=[[valid]]",)),
        ("tacs", ("simulation.written_answer=10",)),
    ],
)
def test_a_study_that_decodes_nothing_runs_without_a_stream(study, more, tmp_path):
    heard, start = [], DirectSource.__init__

    def without_eeg(source, *arguments):
        start(source, *arguments)
        eeg, source.feeds = source.feeds[0], [one for one in source.feeds if one.spec.role != "eeg"]
        act = source.take_inputs
        source.take_inputs = lambda: heard.extend(iter(eeg.read, None)) or act()
        heard.append(eeg.spec)

    with mock.patch.object(DirectSource, "__init__", without_eeg):
        result = tiny_run(study, tmp_path, *ELSEWHERE, *more)
    folder = Path(result["folder"])
    assert (result["status"], "psyloop join" in result["next"]) == ("complete", True)
    assert "has yet to add" in report_of(folder)
    spec, *chunks = heard
    whole = Samples(
        *(np.concatenate(own) for own in zip(*(chunk[:2] for chunk in chunks), strict=True))
    )
    psyloop("join", folder, Vendor(folder, whole, spec.labels).brainvision(tmp_path))
    assert "has yet to add" not in report_of(folder)
    assert "They wait for the EEG" not in report_of(folder)


def test_a_study_that_decodes_is_refused_without_a_stream(tmp_path):
    with mock.patch("psyloop.cli.equipping.WiredPulser"):
        settings = sets(*ELSEWHERE)
        message = refusal("run", "duel", "--participant", "p", "--out", tmp_path, *settings)
    assert "needs the EEG during the session, for its decoder" in message


@pytest.mark.long
@pytest.mark.parametrize(
    ("wired", "said"),
    [
        (lambda codes: codes | 128, "bit 7 (value 128) is always high"),
        (lambda codes: codes & ~8, "bit 3 (value 8) is dead"),
        (lambda codes: 255 - codes, "inverted"),
    ],
)
def test_a_faulty_line_is_named_and_lets_no_other_session_in(wired, said, folder, other, tmp_path):
    files = []
    for name, run in (("stranger", other), ("own", folder)):
        vendor = Vendor(run)
        vendor.codes = wired(vendor.codes)
        files.append(vendor.brainvision(tmp_path / name))
    assert "cannot be joined" in refusal("join", folder, files[0])
    found = psyloop("join", folder, files[1])
    assert found["triggers_matched"] == np.count_nonzero(vendor.codes)
    assert said in " ".join(found["notes"])
