"""What headsets' programs and EEGLAB save gives the planted signal, rate and events."""

import datetime
import re
import shutil

import h5py
import mne
import numpy as np
import pytest
from scipy.io import savemat

from psyloop.errors import UserError
from psyloop.protocol.lab import Stream
from psyloop.recordings.formats import Reading, read_recording
from tests import files
from tests.files import LABELS, RATE
from tests.helpers import psyloop, refusal, sets

WHOLE = files.oddball(12)
N = np.arange(len(WHOLE.values))
MARKS = np.bincount(WHOLE.rows, WHOLE.codes, len(N)).astype(int)
EEG = [[f"{value:.2f}" for value in column] for column in WHOLE.values.T]
UNIX = [f"{1.7e9 + n / RATE:.4f}" for n in N]
MUSE = ("TP9", "AF7", "AF8", "TP10")
EXG = [f"EXG Channel {n}" for n in range(4)]
GUI = "%OpenBCI Raw EEG Data\n%Sample Rate = 250.0 Hz\n"
ZEROS = ["0.0"] * len(N)


def clock(form):
    start = datetime.datetime(2025, 3, 1, 23, 59, 55)  # it passes midnight
    return [(start + datetime.timedelta(seconds=n / RATE)).strftime(form)[:-3] for n in N.tolist()]


def table(columns, top="", sep=",", lost=slice(0)):
    rows = [sep.join(map(str, row)) for row in zip(*columns, strict=True)]
    del rows[lost]
    return top + "\n".join(rows) + "\n"


def commas(columns):
    return [[cell.replace(".", ",") for cell in column] for column in columns]


def where_marked(form):
    return [form.format(code=code, time=n / RATE) if code else "" for n, code in enumerate(MARKS)]


LAYOUTS = {
    "GUI 2": ([N % 256, *commas(EEG), *commas([ZEROS] * 3)], GUI, ", ", EXG),
    "GUI 3": ([N % 256, *EEG, *[ZEROS] * 3, clock("%H:%M:%S.%f")], GUI, ", ", EXG),
    "GUI 5": (
        [N % 256, *EEG, *[ZEROS] * 3, UNIX, MARKS, clock("%H:%M:%S.%f")],
        GUI + "%Number of channels = 4\n" + ",".join(["0.0"] * 11) + "\n",
        ", ",
        EXG,
    ),
    "Mind Monitor": (
        [clock("%d.%m.%Y %H:%M:%S.%f"), N // 25 % 3, *EEG, N // 12, where_marked("/Marker/{code}")],
        f"TimeStamp,Alpha_TP9,{','.join('RAW_' + one for one in MUSE)},Packet,Elements\n",
        ",",
        MUSE,
    ),
    "EmotivPRO": (
        [UNIX, N % 128, *EEG, where_marked("{code}"), 1 + N // 100 % 2],
        "title:a, start timestamp:1.7, samples:3000, sampling rate:eeg_250;mot_32\n"
        f"Timestamp,EEG.Counter,{','.join('EEG.' + one for one in LABELS)},MarkerValueInt,CQ.Oz\n",
        ",",
        LABELS,
    ),
    "OpenViBE": (
        [N / RATE, N // 32, *EEG, where_marked("32779:{code}"), where_marked("{time}:{time}")],
        f"Time:250Hz,Epoch,{','.join(LABELS)},Event Id,Event Date\n",
        ",",
        LABELS,
    ),
    "BciPy": (
        [N + 1.0, *EEG, MARKS, 900 + N / RATE],
        f"daq_type,LSL\nsample_rate,250.0\ntimestamp,{','.join(LABELS)},TRG,lsl_timestamp\n",
        ",",
        LABELS,
    ),
    "BrainFlow": ([N // 12, *EEG, ZEROS, UNIX, MARKS], "", "\t", EXG),
    "no heading for the markers": (
        [UNIX, *EEG, MARKS],
        f"timestamps,{','.join(LABELS)}\n",
        ",",
        LABELS,
    ),
    "a German spreadsheet": (
        [4 * N, *commas(EEG), MARKS],
        f"sep=;\nTime (ms);{';'.join(LABELS)};Marker\n",
        ";",
        LABELS,
    ),
}


def read(path, **settings):
    codes = {"target": ["2"], "nontarget": ["1"]}
    return read_recording(path, Reading({"eeg": Stream(**settings)}, codes))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_what_was_planted_also_after_a_loss(tmp_path, layout):
    columns, top, sep, labels = LAYOUTS[layout]
    lost = slice(1440, 1488)
    (path := tmp_path / "a.csv").write_text(table(columns, top, sep, lost))
    recording = read(path)
    eeg = recording.signal()
    assert (list(eeg.channels), eeg.rate) == (list(labels), pytest.approx(RATE, abs=0.1))
    samples = eeg.load()
    np.testing.assert_allclose(samples.values, np.delete(WHOLE.values, lost, 0), atol=0.006)
    np.testing.assert_allclose(
        samples.times - samples.times[0], np.delete(N, lost) / RATE, atol=2e-3
    )
    if layout not in ("GUI 2", "GUI 3"):
        flashes, kept = recording.named("target", "nontarget"), WHOLE.without(lost.start, lost.stop)
        assert [one.name for one in flashes] == list(kept.names)
        assert [one.time for one in flashes] == pytest.approx(samples.times[kept.rows], abs=1e-3)
    assert read(path, labels=["O1", "O2", "P3", "P4"]).signal().channels == ["O1", "O2", "P3", "P4"]


def test_a_table_that_only_counts_asks_for_its_rate_and_a_unicorn_knows_its_own(tmp_path):
    (path := tmp_path / "a.csv").write_text(table([N + 1, *EEG], f"timestamp,{','.join(LABELS)}\n"))
    assert "rate_hz" in refusal("evaluate", "iaf", path)
    found = psyloop("evaluate", "iaf", path, *sets("lab.streams.eeg.rate_hz=250"))
    assert (found["iaf_hz"], found["channels"]) == (pytest.approx(10, abs=0.1), ["Oz"])
    path.write_text(table(EEG * 2, ",".join(f"EEG {n}" for n in range(1, 9)) + "\n"))
    assert read(path).signal().rate == 250
    assert "iaf_channels=[EEG 8]" in refusal("evaluate", "iaf", path)


def test_bcipys_triggers_are_read_from_their_own_file(tmp_path):
    (path := tmp_path / "raw_data.csv").write_text(table(*LAYOUTS["BciPy"][:3]))
    (tmp_path / "triggers.txt").write_text("starting_offset offset -900\nN prompt 901.5\n")
    assert [one.time for one in read(path).named("prompt")] == pytest.approx([901.5])


def test_pauses_between_epochs_do_not_lower_the_rate(tmp_path):
    columns = [N / RATE + 10 * (N // RATE), N // RATE, *EEG]
    (path := tmp_path / "a.csv").write_text(
        table(columns, f"Time:250Hz,Epoch,{','.join(LABELS)}\n")
    )
    eeg = read(path).signal()
    assert (eeg.rate, len(eeg.extent)) == (RATE, 12)


@pytest.mark.parametrize(("row", "stamp"), [(0, "0"), (1500, "9e18"), (2999, "-1")])
def test_a_wild_stamp_is_mended_and_told(tmp_path, row, stamp):
    stamps = [*UNIX[:row], stamp, *UNIX[row + 1 :]]
    (path := tmp_path / "a.csv").write_text(
        table([stamps, *EEG], f"timestamps,{','.join(LABELS)}\n")
    )
    eeg = read(path).signal()
    assert np.ptp(eeg.extent) == pytest.approx(12, abs=0.01)
    assert "missing or wild" in " ".join(eeg.spec.notes)


def test_a_unit_that_fits_nothing_gets_advice_that_works(tmp_path):
    path = files.write_edf(tmp_path / "a.edf", WHOLE, "V", 1e-10)
    advice = refusal("evaluate", "iaf", path).rpartition("step: ")[2].split()[0]
    assert 3 < read(path, scale_uv=float(advice)).signal().load().values.std() < 32


def test_converted_line_ends_are_named(tmp_path):
    path = files.write_edf(tmp_path / "a.edf", WHOLE)
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert "line ends have been converted" in refusal("evaluate", "iaf", path)


class TestEeglab:
    def test_a_renamed_set_never_reads_another_persons_data(self, tmp_path):
        files.write_eeglab(tmp_path / "p1.set", WHOLE)
        for end in ("set", "fdt"):
            shutil.copy(tmp_path / f"p1.{end}", tmp_path / f"p2.{end}")
        files.write_eeglab(tmp_path / "p1.set", files.oddball(12, seed=5))
        recording = read(tmp_path / "p2.set")
        np.testing.assert_allclose(recording.signal().load().values, WHOLE.values, atol=1e-4)
        assert "renamed" in recording.notes[0]
        (tmp_path / "p2.fdt").unlink()
        with pytest.raises(UserError, match="another person"):
            read(tmp_path / "p2.set")

    def test_epochs_are_stretches_and_an_event_in_two_of_them_counts_once(self, tmp_path):
        listed = [("go", 51.0, "hard", 1), ("go", 201.0, "easy", 2), ("go", 301.0, "easy", 2)]
        content = {"nbchan": 4, "trials": 12, "pnts": RATE, "srate": RATE, "xmin": -0.2}
        content["event"] = np.array(
            listed, [(key, object) for key in ("type", "latency", "load", "urevent")]
        )
        content["data"] = WHOLE.values.reshape(12, RATE, 4).T
        savemat(tmp_path / "a.set", content, appendmat=False)
        codes = {"low": ["load:easy"], "high": ["load:hard"]}
        recording = read_recording(tmp_path / "a.set", Reading(codes=codes))
        samples = recording.signal().load()
        np.testing.assert_allclose(samples.values, WHOLE.values)
        assert len(recording.signal().extent) == 12
        assert [one.name for one in recording.events] == ["high", "low"]
        assert [one.time for one in recording.events] == pytest.approx(samples.times[[50, 300]])

    def test_matlabs_version_7_3(self, tmp_path):
        content = {"nbchan": 4, "trials": 1, "pnts": len(N), "srate": RATE, "data": WHOLE.values}
        with h5py.File(path := tmp_path / "a.set", "w", userblock_size=512) as file:
            for key, value in content.items():
                file[key] = np.atleast_2d(np.asarray(value, float))
                file[key].attrs["MATLAB_class"] = np.bytes_("double")
        with path.open("r+b") as file:
            file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
        np.testing.assert_allclose(read(path).signal().load().values, WHOLE.values)


def test_mnes_epochs_keep_their_events_at_time_zero(tmp_path):
    info, events = (
        mne.create_info(list(LABELS), RATE, "eeg"),
        np.c_[N[:12] * 500, 0 * N[:12], 1 + N[:12] % 2],
    )
    values = WHOLE.values.reshape(12, RATE, 4).swapaxes(1, 2) * 1e-6
    mne.EpochsArray(values, info, events, -0.2, verbose="error").save(tmp_path / "a-epo.fif")
    recording = read(tmp_path / "a-epo.fif")
    assert [one.name for one in recording.events] == ["nontarget", "target"] * 6
    times = recording.signal().load().times
    assert [one.time for one in recording.events] == pytest.approx(times[50::RATE])


@pytest.mark.parametrize("end", [".cnt", ".mff", ".set", ".fif", ".gdf", ".nedf", ".bdf", ".csv"])
def test_no_librarys_exception_reaches_the_user(tmp_path, end):
    (path := tmp_path / f"a{end}").write_bytes(bytes(range(256)) * 9)
    message = refusal("evaluate", "iaf", path)
    assert path.name in message and "Error" not in message


def test_times_that_excel_has_cut_to_tenths_of_a_second_still_give_the_rate(tmp_path):
    times = [one[:-2].replace(".", ",") for one in clock("%M:%S.%f")]
    top = f"TimeStamp;{';'.join('RAW_' + one for one in MUSE)}\n"
    (path := tmp_path / "a.csv").write_text(table([times, *commas(EEG)], top, ";"))
    eeg = read(path).signal()
    assert (eeg.rate, len(eeg.extent)) == (pytest.approx(RATE, abs=1), 1)


def sine_table(path, kept, rate, columns, top):
    times = np.arange(60 * rate) / rate
    noise = np.random.default_rng(0).normal(0, 3, (len(times), 4))
    values = (noise + 15 * np.sin(2 * np.pi * 9.3 * times)[:, None]).round(2)
    rows = np.column_stack(columns(times, values))[kept(len(times))]
    np.savetxt(path, rows, "%.3f", ",", header=top, comments="")
    return path


@pytest.mark.parametrize("share", [0.005, 0.05])
def test_single_lost_samples_do_not_raise_the_alpha_frequency(tmp_path, share):
    is_kept = np.ones(60 * RATE, bool)
    is_kept[3 + 3 * np.flatnonzero(np.random.default_rng(1).random(4990) < 3 * share)] = False
    path = sine_table(
        tmp_path / "gui.txt",
        lambda _: is_kept,
        RATE,
        lambda t, eeg: (np.arange(len(t)) % 256, eeg, 1.7e9 + np.ceil(2 * t) / 2),
        f"{GUI}Sample Index,{','.join(EXG)},Timestamp",
    )
    result = psyloop("evaluate", "iaf", path, *sets(f"iaf_channels=[{EXG[0]}]"))
    assert result["iaf_hz"] == pytest.approx(9.3, abs=0.051)
    told = re.search(r"(\d+) single samples are missing", " ".join(result["notes"]))
    assert int(told[1]) == pytest.approx((~is_kept).sum(), rel=0.05)  # bursts can feign one


@pytest.mark.parametrize(("packet", "stamped_each"), [(12, 1), (12, 12), (1, 1)])
def test_lost_packets_do_not_lower_the_rate(tmp_path, packet, stamped_each):
    path = sine_table(
        tmp_path / "muse.csv",
        lambda n: np.repeat(np.random.default_rng(1).random(n // packet) > 0.05, packet),
        256,
        lambda t, eeg: (1.7e9 + t[::stamped_each].repeat(stamped_each), eeg),
        f"timestamps,{','.join(MUSE)}",
    )
    assert read_recording(path).signal().rate == pytest.approx(256, abs=0.1)


def test_a_renamed_copy_is_neither_pooled_nor_tested_on_in_silence(tmp_path):
    one, copy = (files.write_brainvision(tmp_path / f"{n}.vhdr", files.oddball(60)) for n in "ab")
    command = ("evaluate", "p300", "--event", "target=2", "--event", "nontarget=1", "--train", one)
    assert "b.vhdr is a copy of" in refusal(*command, copy)
    assert "too good" in " ".join(psyloop(*command, "--test", copy)["notes"])


def test_overlapping_epochs_without_event_numbers_list_each_event_once(tmp_path):
    rows = [row for row in WHOLE.rows if 50 <= row < len(N) - 200]
    epochs = np.stack([WHOLE.values[row - 50 : row + 200].T for row in rows], 2)
    listed = [
        ("flash", n * 250 + 51.0 + other - row)
        for n, row in enumerate(rows)
        for other in rows
        if -50 <= other - row < 190
    ]
    content = {
        "data": (epochs - epochs[:, :50].mean(axis=1, keepdims=True)).astype("f4"),
        "event": np.array(listed, [("type", "O"), ("latency", "O")]),
        **{"nbchan": 4, "pnts": 250, "trials": len(rows), "srate": RATE, "xmin": -0.2},
    }
    savemat(tmp_path / "a.set", {"EEG": content})
    recording = read_recording(tmp_path / "a.set")
    assert len(listed) > 1.5 * len(rows)
    assert len(recording.named("flash")) == len(rows)
    assert "lasts 1.00 s, and 1.50 s are needed" in recording.signal().too_short(1.5)


def test_damage_that_crashes_scipys_reader_is_refused(spawn, tmp_path):
    content = {"data": np.ones((2, 50), "f4"), "nbchan": 2, "pnts": 50, "srate": 100.0}
    savemat(path := tmp_path / "a.set", {"EEG": content})
    singles, unknown = (np.array([kind, 400], "<u4").tobytes() for kind in (7, 0))
    path.write_bytes(path.read_bytes().replace(singles, unknown))
    (command := spawn("run.py", "evaluate", "iaf", path)).finish(2)
    assert "It is damaged" in command.messages
