import mne
import numpy as np
import pytest

from benchmarks import real_signals
from decoders import ImageryDecoder, Samples
from tests.helpers import fast_run, in_chunks, psyloop, report_of, trials_of
from tests.pages import findings
from tests.tiny import tiny_run

MORE = ("trials_each=20", "lab.monitor.refresh_hz=20")


def planted(rng, side, mixing):
    sources = rng.normal(0, 5, (400, 4))
    sources[:, side] *= 0.6
    return sources @ mixing


@pytest.mark.parametrize("model", ["auto", "csp"])
def test_a_saved_decoder_gives_the_same_scores_in_any_chunks(tmp_path, model):
    rng, names = np.random.default_rng(0), ["left", "right", "feet"]
    mixing = rng.normal(size=(4, 4))
    trials = [(planted(rng, n % 3, mixing), names[n % 3]) for n in range(45)]
    decoder = ImageryDecoder("abcd", 100, names, model).fit([trials])
    decoder.save(tmp_path / "a.npz")
    loaded = ImageryDecoder.load(tmp_path / "a.npz")
    for side in range(3):
        samples = Samples.regular(planted(rng, side, mixing) + 20_000, 100)
        decoder.begin(0), loaded.begin(0)
        whole = decoder.push(samples).values
        chunked = Samples.join(map(loaded.push, in_chunks(samples, 3))).values
        np.testing.assert_allclose(chunked, whole, atol=1e-6)
        assert (len(whole), whole.mean(axis=0).argmax()) == (decoder.windows_in(4), side)


@pytest.mark.long
def test_the_rhythm_falls_opposite_the_hand_and_steers_the_cursor(tmp_path):
    result = tiny_run("imagery", tmp_path, *MORE)
    measures = findings(result["folder"]).measures.iloc[0]
    assert result["accuracy"] > 0.8
    assert measures["Mu change, opposite minus same side (dB)"] < -2
    assert psyloop("verify", result["folder"])["trials_confirmed"] == 80


@pytest.mark.long
def test_it_is_at_chance_with_no_effect_and_with_drift(tmp_path):
    result = tiny_run("imagery", tmp_path, *MORE, "simulation.effect=0", "simulation.drift=6")
    assert result["accuracy"] == pytest.approx(0.5, abs=0.15)


@pytest.mark.long
def test_real_people_are_decoded_without_their_test_labels(recordings, monkeypatch):
    people = [[recordings / f"imagery/b{n}_session{s}.vhdr" for s in range(1, 6)] for n in "2468"]

    def accuracy(files):
        found = real_signals.evaluate("imagery", "--train", *files[:3], "--test", *files[3:])
        return found["accuracy"]

    found = list(map(accuracy, people))
    assert np.mean(found) > 0.81
    from psyloop.paradigms.imagery import decoding

    read, other = decoding.labelled_trials, {"left": "right", "right": "left"}

    def swapped(recording, *more):
        trials = read(recording, *more)
        is_test = recording.path in people[0][3:]
        return [one._replace(label=other[one.label]) for one in trials] if is_test else trials

    monkeypatch.setattr(decoding, "labelled_trials", swapped)
    assert accuracy(people[0]) == pytest.approx(1 - found[0])


@pytest.mark.long
def test_somebody_elses_recording_is_replayed(recordings, tmp_path):
    keys = ("calibration_blocks=1", "feedback_blocks=1", "trials_each=20", "practice=0")
    source = f"replay:{recordings / 'imagery/b4_session3.vhdr'}"
    result = fast_run("imagery", tmp_path, *keys, "lab.monitor.refresh_hz=20", source=source)
    assert result["accuracy"] > result["chance_bound"]
    assert len(trials_of(result["folder"])) == 80
    assert "A recording cannot react" in report_of(result["folder"])
    assert psyloop("verify", result["folder"])["ok"]


def test_a_poor_calibration_is_in_the_verdict(tmp_path):
    folder = tiny_run("imagery", tmp_path, "simulation.effect=0", "feedback_blocks=1")["folder"]
    assert "went on after a poor calibration. The decoder is near chance" in report_of(folder)


@pytest.mark.long
def test_a_replay_names_a_class_that_the_recording_lacks_and_trials_used_again(tmp_path):
    rng = np.random.default_rng(0)
    info = mne.create_info(["C3", "Cz", "C4"], 128, "eeg")
    raw = mne.io.RawArray(rng.normal(0, 1e-5, (3, 128 * 130)), info, verbose="error")
    raw.set_annotations(mne.Annotations(np.arange(24) * 5, 0, ["left", "right", "left"] * 8))
    raw.save(file := tmp_path / "cued_raw.fif", verbose="error")
    keys = ("calibration_blocks=1", "feedback_blocks=0", "practice=0", "lab.monitor.refresh_hz=20")

    def concerns(who, *more):
        result = fast_run(
            "imagery", tmp_path, *keys, *more, participant=who, source=f"replay:{file}"
        )
        return " ".join(result["notes"][1:]), report_of(result["folder"])

    told, page = concerns("enough", "trials_each=8")
    assert "used again" not in told and "times over" not in told and "The streams had" not in page
    told, page = concerns("short", "trials_each=10", "classes=[left,right,feet]")
    assert "no trial called feet. So 10 trials" in told and "too few of right (8 for 10)." in told
    assert "no trial called feet" in page
