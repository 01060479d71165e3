"""Files as people really have them give the planted result, or say what is wrong."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

from psyloop.recordings.formats import read_recording
from tests import files
from tests.files import LABELS, RATE
from tests.helpers import psyloop, refusal, sets

CODES = ("--event", "target=2", "--event", "nontarget=1")
WHOLE = files.oddball()
LOST = slice(40 * RATE, 43 * RATE)
CUT = WHOLE.without(LOST.start, LOST.stop)
STAMPS = 500 + np.arange(len(WHOLE.values)) / RATE


def p300(path, *more):
    return psyloop("evaluate", "p300", "--decoder", "lda", "--train", path, *more)


def iaf(path, *settings):
    return psyloop("evaluate", "iaf", path, *sets("iaf_channels=[Oz]", *settings))


def said(result):
    return " ".join(result["notes"])


def eeg_stream(values=WHOLE.values, stamps=STAMPS, name="amp", rate=RATE, labels=LABELS, **more):
    return files.xdf_stream(name, "EEG", rate, labels, values, stamps, **more)


def marker_stream(cells, labels=()):
    return files.xdf_stream("marks", "Markers", 0, labels, cells, STAMPS[WHOLE.rows], "")


def xdf_with_a_gap(path):
    eeg = eeg_stream(CUT.values, np.delete(STAMPS, LOST))
    return files.write_xdf(
        path.with_suffix(".xdf"), eeg, marker_stream(WHOLE.names[:, None].tolist())
    )


def muse_csv_with_a_gap(path):
    marks = np.bincount(CUT.rows, CUT.codes, len(CUT.values))
    table = np.column_stack([1.5e9 + np.delete(STAMPS, LOST), CUT.values, marks])
    np.savetxt(
        path.with_suffix(".csv"),
        table,
        "%.3f",
        ",",
        header=f"timestamps,{','.join(LABELS)},Marker0",
        comments="",
    )
    return path.with_suffix(".csv")


WITH_A_GAP = {
    "xdf": xdf_with_a_gap,
    "csv": muse_csv_with_a_gap,
    "edf+d": lambda p: files.write_edf(
        p.with_suffix(".edf"), CUT, record_starts=[*range(40), *range(43, 100)]
    ),
    "segments": lambda p: files.write_brainvision(
        p.with_suffix(".vhdr"), CUT, [f"New Segment,,{LOST.start + 1},1,0"]
    ),
    "fif": lambda p: files.write_fif(p.with_name("a_raw.fif"), CUT, LOST.start),
    "eeglab": lambda p: files.write_eeglab(p.with_suffix(".set"), CUT, LOST.start),
}


class TestTime:
    @pytest.mark.parametrize("kind", WITH_A_GAP)
    def test_events_stay_on_their_samples_and_no_epoch_crosses_a_gap(self, tmp_path, kind):
        path = WITH_A_GAP[kind](tmp_path / "a")
        recording = read_recording(path)
        samples = recording.signal().load()
        rows = samples.times.searchsorted([event.time - 0.4 / RATE for event in recording.events])
        assert set(CUT.rows) <= set(rows)
        np.testing.assert_allclose(samples.values, CUT.values, atol=0.02)
        result = p300(path, *CODES * (kind in ("csv", "segments")))
        crossing = (CUT.rows < LOST.start) & (CUT.rows + 0.8 * RATE > LOST.start)
        assert result["flashes"] == len(CUT.rows) - crossing.sum()
        assert result["dropped"] == {"at a gap": len(recording.events) - result["flashes"]}
        assert result["auc"] > 0.95
        assert "1 gap" in said(result)

    def test_a_wrong_stated_rate_is_corrected_and_told(self, tmp_path):
        slow = files.oddball(40, rate=235)
        result = iaf(
            files.write_xdf(tmp_path / "a.xdf", eeg_stream(slow.values, np.arange(40 * 235) / 235))
        )
        assert result["iaf_hz"] == 10
        assert "250 Hz" in said(result) and "235 Hz" in said(result)

    @pytest.mark.parametrize("rate", [128, 200, 256, 512])
    def test_stamps_in_whole_milliseconds_give_the_true_rate(self, tmp_path, rate):
        table = np.column_stack(
            [1.5e9 + np.arange(30 * rate) / rate, files.oddball(30, rate=rate).values]
        )
        np.savetxt(
            tmp_path / "a.csv", table, "%.3f", ",", header="timestamps,Fz,Cz,Pz,Oz", comments=""
        )
        result = iaf(tmp_path / "a.csv")
        assert result["rate_hz"] == pytest.approx(rate, rel=1e-3)
        assert result["iaf_hz"] == 10
        assert "gap" not in said(result)

    def test_a_file_that_ends_early_counts_the_flashes_that_it_lacks(self, tmp_path):
        path = files.write_brainvision(tmp_path / "a.vhdr", WHOLE)
        data = path.with_suffix(".eeg")
        data.write_bytes(data.read_bytes()[: 60 * RATE * 16 + 5])
        late = int((WHOLE.rows + 0.8 * RATE > 60 * RATE).sum())
        assert p300(path, *CODES)["dropped"] == {"past the end of the recording": late}

    def test_an_xdf_that_ends_in_zeros_says_how_much_was_read(self, tmp_path):
        path = files.write_xdf(tmp_path / "a.xdf", eeg_stream())
        data = path.read_bytes()
        path.write_bytes(data[: len(data) // 2].ljust(len(data), b"\0"))
        result = iaf(path)
        assert (result["iaf_hz"], round(result["seconds"], -1)) == (10, 50)
        assert "50%" in said(result)


class TestChannels:
    @pytest.mark.parametrize(
        ("unit", "per_uv"), [("uv", 1), ("µV", 1), ("mV", 1e-3), ("", 1), ("", 1e-6), ("n/a", 1)]
    )
    def test_any_spelling_of_the_unit_or_none_gives_microvolts(self, tmp_path, unit, per_uv):
        recording = read_recording(files.write_edf(tmp_path / "a.edf", WHOLE, unit, per_uv))
        np.testing.assert_allclose(recording.signal().load().values, WHOLE.values, atol=0.02)
        assert ("unit" in " ".join(recording.remarks("eeg"))) == (unit in ("", "n/a"))

    def test_a_channel_that_bids_types_as_a_trigger_is_not_decoded(self, tmp_path):
        noise = files.oddball(p300_uv=0)
        for row in noise.rows[noise.codes == 2]:
            noise.values[row : row + 20, 3] += 100
        path = files.write_brainvision(tmp_path / "sub-1_task-a_eeg.vhdr", noise)
        assert p300(path, *CODES)["auc"] > 0.95
        (tmp_path / "sub-1_task-a_channels.tsv").write_text(
            "name\ttype\nFz\tEEG\nCz\tEEG\nPz\tEEG\nOz\tTRIG\n"
        )
        assert abs(p300(path, *CODES)["auc"] - 0.5) < 0.12
        assert abs(p300(tmp_path, *CODES)["auc"] - 0.5) < 0.12

    @pytest.mark.parametrize(
        ("streams", "key", "value", "hz"),
        [
            (lambda: [eeg_stream(labels=())], "labels", "[Fz,Cz,Pz,Oz]", 10),
            (lambda: [eeg_stream(WHOLE.values * 1e-6)], "unit", "V", 10),
            (
                lambda: [eeg_stream(), eeg_stream(files.oddball(alpha_hz=12).values, name="b")],
                "name",
                "b",
                12,
            ),
        ],
    )
    def test_the_key_that_a_refusal_names_mends_it(self, tmp_path, streams, key, value, hz):
        path = files.write_xdf(tmp_path / "a.xdf", *streams())
        assert f"lab.streams.eeg.{key}" in refusal(
            "evaluate", "iaf", path, *sets("iaf_channels=[Oz]")
        )
        assert iaf(path, f"lab.streams.eeg.{key}={value}")["iaf_hz"] == hz

    def test_a_stream_that_is_not_used_cannot_fail_the_command(self, tmp_path):
        emg = files.xdf_stream("muscle", "EMG", 1000, ["EMG"], np.zeros((50, 1)), np.arange(50), "")
        assert iaf(files.write_xdf(tmp_path / "a.xdf", emg, eeg_stream()))["iaf_hz"] == 10


def bdf_with_status(path):
    status = np.convolve(np.bincount(WHOLE.rows, WHOLE.codes, len(WHOLE.values)), np.ones(4))[:-3]
    return files.write_edf(path.with_suffix(".bdf"), WHOLE, status=status + 2**20)


def xdf_with(cells, labels=()):
    return lambda path: files.write_xdf(
        path.with_suffix(".xdf"), eeg_stream(), marker_stream(cells, labels)
    )


CODED = {
    "S  2": lambda path: files.write_brainvision(path.with_suffix(".vhdr"), WHOLE),
    "status": bdf_with_status,
    "gdf": lambda path: files.write_gdf(path.with_suffix(".gdf"), WHOLE),
    "integers": xdf_with(WHOLE.codes[:, None]),
    "second column": xdf_with([["flash_on", str(code)] for code in WHOLE.codes]),
    "json": xdf_with(
        [[json.dumps({"n": n, "code": int(code)})] for n, code in enumerate(WHOLE.codes)]
    ),
}


class TestEvents:
    @pytest.mark.long
    @pytest.mark.parametrize("kind", CODED)
    def test_codes_are_listed_with_the_flag_that_maps_them(self, tmp_path, kind):
        path = CODED[kind](tmp_path / "a")
        message = refusal("evaluate", "p300", "--train", path)
        assert f"({(WHOLE.codes == 2).sum()})" in message
        assert "--event" in message
        result = p300(path, *CODES)
        assert result["flashes"] == len(WHOLE.rows)
        assert result["auc"] > 0.95
        assert p300(path, *sets("events={Target: 2, Non Target: 1}"))["auc"] == result["auc"]

    def test_a_stray_quote_loses_no_row_and_names_match_in_any_spelling(self, tmp_path):
        path = files.write_brainvision(tmp_path / "a.vhdr", WHOLE)
        remarks = ['"odd' if n % 50 == 3 else "fine" for n in range(len(WHOLE.rows))]
        names = np.where(WHOLE.codes == 2, "TARGET", "Non target")
        files.write_events(tmp_path / "a_events.tsv", WHOLE.rows / RATE, names, remark=remarks)
        assert p300(path)["flashes"] == len(WHOLE.rows)


class TestFiles:
    def test_a_renamed_set_never_reads_another_persons_data(self, tmp_path):
        files.write_brainvision(tmp_path / "ann.vhdr", files.oddball(alpha_hz=12))
        for suffix in (".vhdr", ".vmrk", ".eeg"):
            (tmp_path / f"ann{suffix}").rename(tmp_path / f"Prüfung{suffix.upper()}")
        files.write_brainvision(tmp_path / "ann.vhdr", WHOLE)
        for suffix in (".VHDR", ".VMRK", ".EEG"):
            result = iaf(tmp_path / f"Prüfung{suffix}")
            assert result["iaf_hz"] == 12
            assert "renamed" in said(result)
        (tmp_path / "Prüfung.EEG").unlink()
        assert "another person" in refusal("evaluate", "iaf", tmp_path / "Prüfung.VHDR")

    def test_the_openbci_guis_text_file(self, tmp_path):
        rows = np.arange(len(STAMPS))
        table = np.column_stack(
            [rows % 256, WHOLE.values + 9000, 0 * rows + 0.04, 1.6e9 + STAMPS[rows // 10 * 10 + 9]]
        )
        headings = [
            "Sample Index",
            *(f"EXG Channel {n}" for n in range(4)),
            "Accel Channel 0",
            "Timestamp",
            "Timestamp (Formatted)",
        ]
        lines = [
            "%OpenBCI Raw EXG Data",
            "%Number of channels = 4",
            "%Sample Rate = 250 Hz",
            ", ".join(headings),
        ]
        lines += [
            ", ".join(f"{cell:.4f}" for cell in row) + ", 2020-09-13 12:26:40.000" for row in table
        ]
        (tmp_path / "OpenBCI-RAW.txt").write_text("\n".join(lines))
        assert len(read_recording(tmp_path / "OpenBCI-RAW.txt").signal().channels) == 4
        result = iaf(tmp_path / "OpenBCI-RAW.txt", "lab.streams.eeg.labels=[n,Fz,Cz,Pz,Oz,Accel]")
        assert (result["iaf_hz"], result["seconds"]) == (10, 100)

    def test_a_bids_folder_of_several_people_is_not_pooled(self, tmp_path):
        for person in (1, 2):
            files.write_brainvision(
                tmp_path / f"sub-{person}/eeg/sub-{person}_task-a_eeg.vhdr", WHOLE
            )
        assert "several people" in refusal("evaluate", "iaf", tmp_path)
        shutil.rmtree(tmp_path / "sub-2")
        assert iaf(tmp_path)["iaf_hz"] == 10


class TestEvaluate:
    @staticmethod
    def cued(tmp_path, labels, blink_uv=0):
        """Alpha rises on the cued side's channel, of the last two. The first one blinks."""
        planted = files.oddball(200, 0)
        onsets, times = np.arange(2, 195, 5), np.arange(3 * RATE) / RATE
        for n, onset in enumerate(onsets):
            planted.values[onset * RATE : (onset + 3) * RATE, 2 + n % 2] += 8 * np.sin(
                2 * np.pi * 11.5 * times
            )
            planted.values[(onset + 1) * RATE : (onset + 1) * RATE + 50, 0] += blink_uv
        files.write_events(
            tmp_path / "a_events.tsv",
            onsets,
            [("Left", "right")[n % 2] for n in range(len(onsets))],
        )
        path = files.write_brainvision(tmp_path / "a.vhdr", replace(planted, labels=labels))
        return "evaluate", "cvsa", path, *sets("decoding.repeats=1")

    def test_cvsa_gives_the_decoders_that_the_channels_allow(self, tmp_path):
        command = self.cued(tmp_path, ("Fz", "Cz", "C3", "C4"))
        result = psyloop(*command, *sets("feedback.channels=[C3,C4]"))
        assert result["accuracy"]["raw LI"] > 0.9
        assert list(result["skipped"]) == ["multivariate"]
        assert list(psyloop(*command)["accuracy"]) == ["multivariate"]

    def test_cvsa_rejects_on_the_channels_that_it_uses_and_says_so(self, tmp_path):
        command = self.cued(tmp_path, ("Fp1", "Pz", "PO7", "PO8"), blink_uv=400)
        assert psyloop(*command)["trials"] == 39
        message = refusal(*command, *sets("decoding.artefact_uv=10"))
        assert "39 with an artefact" in message
        assert "events" not in message.replace(str(tmp_path), "")

    def test_workload_holds_out_whole_files_and_warns_that_class_and_file_coincide(self, tmp_path):
        rng, paths = np.random.default_rng(3), []
        for n in range(10):  # one state, but each file has its own electrode contacts
            planted = files.oddball(30, 0, seed=n)
            planted = replace(planted, values=planted.values * rng.lognormal(0, 0.4, 4))
            paths.append(files.write_brainvision(tmp_path / f"{n}.vhdr", planted))
        one_each = psyloop("evaluate", "workload", "--low", paths[0], "--high", paths[1])
        several = psyloop("evaluate", "workload", "--low", *paths[::2], "--high", *paths[1::2])
        assert one_each["accuracy"]["auto"] > 0.9
        assert several["accuracy"]["auto"] < 0.8
        assert several["held_out"] == "whole files"
        assert all("Each file has only one load" in said(one) for one in (one_each, several))

    def test_cvsa_drops_glances_and_tells_what_the_eyes_alone_decode(self, tmp_path):
        rng, rows = np.random.default_rng(0), RATE * np.arange(2, 162, 4)
        values, is_left = rng.normal(0, 8, (165 * RATE, 4)), np.arange(40) % 2 == 0
        for row, sign in zip(rows[:24], np.where(is_left, 1, -1), strict=False):
            values[row + 60 : row + 400, :2] += [40 * sign, -40 * sign]
        planted = files.Planted(values, rows, 1 + is_left, ("F7", "F8", "PO7", "PO8"))
        path = files.write_brainvision(tmp_path / "a.vhdr", planted)
        asked = ("evaluate", "cvsa", path, "--event", "left=2", "--event", "right=1")
        found = psyloop(*asked, *sets("decoding.repeats=5"))
        assert (found["trials"], found["dropped"]) == (16, {"with a glance": 24})
        assert found["eyes_alone"] == pytest.approx((24 + 16 / 2) / 40, abs=0.12)
        unseen = psyloop(
            *asked, *sets("decoding.repeats=5", "lab.streams.eeg.labels=[C3,C4,PO7,PO8]")
        )
        assert "Glances were not looked for" in said(unseen)

    def test_workload_takes_interleaved_blocks_from_events(self, tmp_path):
        loads, values = np.array([0, 1, 1, 0, 0, 1, 1, 0]), files.oddball(122, p300_uv=0).values
        rows = RATE * (1 + 15 * np.arange(8))
        for row in rows[loads == 1]:
            values[row : row + 10 * RATE] /= 2
        path = files.write_brainvision(tmp_path / "a.vhdr", files.Planted(values, rows, 1 + loads))
        files.write_events(
            tmp_path / "a_events.tsv",
            rows / RATE,
            np.array(["low", "high"])[loads],
            duration=[10] * 8,
        )
        found = psyloop("evaluate", "workload", path)
        assert (found["windows"], found["folds"]) == ({"low": 8, "high": 8}, 4)
        assert found["accuracy"]["auto"] == 1
