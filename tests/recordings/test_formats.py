import mne
import numpy as np
import pybv
import pytest
import pyxdf

from psyloop.errors import UserError
from psyloop.recordings.chunks import Chunk
from psyloop.recordings.own import xdf
from psyloop.recordings.spec import StreamSpec
from psyloop.store.opening import open_recording
from psyloop.store.writing.recorder import Recorder
from tests.helpers import psyloop, refusal

MICROVOLTS = np.random.default_rng(0).standard_normal((3000, 3)) * 10
LABELS = ["EEG Fp1", "T3", "EMG calf"]


def write_brainvision(folder):
    marks = [{"onset": 100, "description": "Target", "type": "Comment"}]
    options = {"sfreq": 100, "ch_names": LABELS, "fname_base": "a", "events": marks}
    pybv.write_brainvision(data=MICROVOLTS.T / 1e6, folder_out=folder, **options)
    return folder / "a.vhdr"


def write_fif(folder):
    info = mne.create_info(LABELS, 100, "eeg")
    raw = mne.io.RawArray(MICROVOLTS.T / 1e6, info, first_samp=700, verbose="error")
    raw.set_annotations(mne.Annotations([1], [0], ["target"])).save(folder / "a_raw.fif")
    return folder / "a_raw.fif"


def write_bci2000(folder):
    lines = [
        "[ State Vector Definition ]",
        "StimulusCode 5 0 0 6",
        "StimulusType 1 0 1 3",
        "[ Parameter Definition ]",
        "Source int SamplingRate= 100Hz // rate",
        "Source list ChannelNames= 3 EEG%20Fp1 T3 EMG%20calf",
        "Source floatlist SourceChGain= 3 2muV 2muV 0.002mV",
        "Source floatlist SourceChOffset= 3 5 5 5",
    ]
    body = "\r\n".join(lines) + "\r\n\r\n"
    first = "BCI2000V= 1.1 HeaderLen= {:5} SourceCh= 3 StatevectorLen= 2 DataFormat= float32\r\n"
    records = np.zeros(3000, [("values", "<f4", 3), ("states", "<u2")])
    records["values"], records["states"][100:110] = MICROVOLTS / 2 + 5, 9 << 6 | 1 << 11
    header = first.format(len(first.format(0)) + len(body)) + body
    (folder / "a.dat").write_bytes(header.encode() + records.tobytes())
    return folder / "a.dat"


def write_xdf(folder):
    recorder = Recorder(folder / "a.xdf")
    signal = recorder.add(StreamSpec.plain("eeg", 100, ["Fp1", "T7", "EMG"]))
    markers = recorder.add(StreamSpec("markers", 0, ["m"], ["other"], [1], "string"))
    markers.queue.append(Chunk(np.array([[b"target"]], object), np.array([1.0])))
    for first in range(0, 3000, 500):
        stamps = 50 + np.arange(first, first + 500) / 100
        signal.queue.append(Chunk(MICROVOLTS[first : first + 500], stamps, -50.0))
        recorder.flush()
    recorder.finish()
    recorder.file.close()
    return folder / "a.xdf"


def write_foreign_xdf(folder):
    path = write_xdf(folder)
    path.write_bytes(path.read_bytes().replace(b"<writer>psyloop", b"<writer>another"))
    return path


@pytest.mark.parametrize(
    "write", [write_brainvision, write_fif, write_bci2000, write_xdf, write_foreign_xdf]
)
def test_every_format_gives_the_same_recording(write, tmp_path):
    recording = open_recording(write(tmp_path))
    eeg = recording.signal()
    assert (eeg.channels, eeg.rate) == (["Fp1", "T7"], 100)
    np.testing.assert_allclose(eeg.load().values, MICROVOLTS[:, :2], atol=1e-4)
    np.testing.assert_allclose(recording.signal("emg").load().values, MICROVOLTS[:, 2:], atol=1e-4)
    assert [(e.name, round(e.time - eeg.load().times[0], 3)) for e in recording.events] == [
        ("target", 1)
    ]


def test_a_recording_cut_anywhere_keeps_its_whole_chunks(tmp_path):
    path = write_xdf(tmp_path)
    whole = path.read_bytes()
    for size in range(15_000, len(whole), 4999):
        path.write_bytes(whole[:size])
        ours = open_recording(path).signal().load().values
        assert len(ours) == len(pyxdf.load_xdf(path)[0][0]["time_series"]) >= 500
    assert xdf.is_own(path)


def test_an_events_table_gives_the_letters(tmp_path):
    """Rows and columns count from 1, over A to Z, 1 to 9 and _."""
    rng, lines = np.random.default_rng(1), ["onset\ttrial_type\trow\tcolumn\tselection"]
    values = rng.standard_normal((2, 20_000))
    for selection, (row, column) in enumerate([(1, 2), (6, 6), (5, 3), (2, 1), (3, 3)], 1):
        for n, group in enumerate(np.concatenate([rng.permutation(12) for _ in range(5)])):
            onset, is_target = 20 * selection + 0.2 * n, group in (row - 1, column + 5)
            values[0, round(100 * onset) + 30 : round(100 * onset) + 40] += 2 * is_target
            line = f"{group + 1}\tn/a" if group < 6 else f"n/a\t{group - 5}"
            lines.append(
                f"{onset:.2f}\t{'target' if is_target else 'nontarget'}\t{line}\t{selection}"
            )
    raw = mne.io.RawArray(values / 1e6, mne.create_info(2, 100, "eeg"), verbose="error")
    unlabelled = "\n".join(lines).replace("nontarget", "flash").replace("target", "flash")
    for name, table in (("train", "\n".join(lines)), ("test", unlabelled)):
        raw.save(tmp_path / f"{name}_eeg.fif")
        (tmp_path / f"{name}_events.tsv").write_text(table)
    train, test = tmp_path / "train_eeg.fif", tmp_path / "test_eeg.fif"
    result = psyloop("evaluate", "p300", "--train", train, "--test", test)
    assert result["text"] == "B_1GO"
    assert "auc" not in result
    assert "no flashes labelled" in refusal("evaluate", "p300", "--train", test)


@pytest.mark.parametrize("name", ["a.dat", "a.xdf", "a.edf", "a.vhdr", "a.txt"])
def test_a_damaged_file_is_named(name, tmp_path):
    (tmp_path / name).write_bytes(b"not a recording")
    with pytest.raises(UserError, match=name):
        open_recording(tmp_path / name)


@pytest.mark.parametrize("name", ["minimal.xdf", "clock_resets.xdf", "test.bdf", "test.vhdr"])
def test_public_sample_files_open(recordings, name):
    assert len(open_recording(recordings / "formats" / name).signal().load()) > 5
