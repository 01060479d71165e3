from random import Random
from unittest import mock

import numpy as np
import pytest

from benchmarks import real_signals
from decoders import Samples
from decoders.signals.trial_signal import TrialSignal
from psyloop.devices.display import VirtualDisplay
from psyloop.errors import UserError
from psyloop.paradigms.vep.codes import gold_codes, key_levels, read_codes
from psyloop.paradigms.vep.keys import VepStudy
from stimuli.flicker_keys import FlickerKeys
from stimuli.screen import Screen
from tests.helpers import call, fast_run, psyloop, refusal, report_of, run_in, trials_of
from tests.tiny import tiny_run

MANY = ("matrix=[ABCDEFGH,IJKLMNOP,QRSTUVWX]", "copy_words=[QUICKBROWNFOXJUMPSOVERTHEDOG]")
each_code = pytest.mark.parametrize("study", ["ssvep", "cvep"])


def test_gold_codes_have_their_three_correlations_and_no_long_flash():
    codes = gold_codes()
    plain = 2 * codes[:, 1::2] - 1
    found = {int(plain[0] @ np.roll(one, lag)) for one in plain[1:] for lag in range(63)}
    assert found == {-17, -1, 15}
    assert not (codes[:, :-2] & codes[:, 1:-1] & codes[:, 2:]).any()


@pytest.mark.parametrize(
    "data",
    [
        b"1\t0\t0\t1\n0\t1\t1\t1\n",
        '\ufeffname;a;b;c;d\r\n"one";1,0;0,0;0,0;1,0\r\ntwo;0;1;1;1\r\n;;;;\r\n'.encode(),
        "1,0,0,1\n0,1,1,1\n".encode("utf-16"),
        b"1 0\n0 1\n0 1\n1 1\n",
        b"1.000e+00 0.000e+00 0.000e+00 1.000e+00\n0 1 1 1",
    ],
)
def test_a_table_of_codes_is_read_as_people_save_it(tmp_path, data):
    (tmp_path / "codes.tsv").write_bytes(data)
    assert read_codes(tmp_path / "codes.tsv").tolist() == [[1, 0, 0, 1], [0, 1, 1, 1]]


@pytest.mark.parametrize("text", ["", "1 0 0 1\n0 1 1", "1 0 0 1\n0 1 2 1\n1 1 0 0"])
def test_a_broken_table_of_codes_is_refused(tmp_path, text):
    (tmp_path / "codes.tsv").write_text(text)
    with pytest.raises(UserError, match="0 and 1"):
        read_codes(tmp_path / "codes.tsv")


@pytest.mark.long
@pytest.mark.parametrize("refresh_hz", [60, 120, 144])
@each_code
def test_each_key_shows_its_frequency_or_code_in_captured_frames(display, study, refresh_hz):
    keys = VepStudy(paradigm="vep", code=study)
    screen, seen = Screen.open((480, 360), False, 0), []
    try:
        matrix = FlickerKeys(screen, keys.matrix)

        def captured(levels):
            screen.window.clearBuffer()
            matrix.light(levels)
            matrix.draw()
            return screen.capture()[..., 0] / 255

        dark = captured(np.zeros(40))
        spots = [np.argwhere(captured(one) - dark > 0.95) for one in np.eye(40)]
        rows, columns = np.transpose([one[len(one) // 10] for one in spots])
        assert (np.diff(columns.reshape(5, 8)) > 0).all()
        assert (np.diff(rows.reshape(5, 8), axis=0) > 0).all()
        for levels in key_levels(keys, refresh_hz)[:refresh_hz]:
            seen.append(captured(levels)[rows, columns])
    finally:
        screen.close()
    seen, times = np.array(seen), np.arange(refresh_hz) / refresh_hz
    if study == "cvep":
        bits = np.arange(refresh_hz) // round(refresh_hz / 60)
        np.testing.assert_allclose(seen, gold_codes()[:40, bits].T, atol=0.01)
        return
    light = np.where(seen > 0.04045, ((seen + 0.055) / 1.055) ** 2.4, seen / 12.92)
    for hz, own in zip(keys.key_frequencies_hz, light.T, strict=True):
        waves = np.column_stack([np.sin(2 * np.pi * hz * times), np.cos(2 * np.pi * hz * times)])
        sizes = np.linalg.lstsq(waves, own - 0.5, rcond=None)[0]
        assert np.hypot(*sizes) == pytest.approx(0.5, abs=0.01)
        np.testing.assert_allclose(waves @ sizes, own - 0.5, atol=0.015)


@pytest.mark.long
@each_code
def test_late_frames_cost_almost_nothing(tmp_path, study):
    flip, rng = VirtualDisplay.flip, Random(0)

    def sometimes_late(display):
        if rng.random() < 0.01:
            flip(display)
        return flip(display)

    keys = (*MANY, "simulation.effect=1.5", "calibration_trials=12")
    steady = tiny_run(study, tmp_path / "steady", *keys)
    with mock.patch.object(VirtualDisplay, "flip", sometimes_late):
        late = tiny_run(study, tmp_path / "late", *keys)
    session = run_in(late["folder"]).session
    assert session["late_frames"] / session["frames"] == pytest.approx(0.01, abs=0.004)
    assert steady["accuracy"] > 0.85
    assert late["bits_per_min"] > 0.88 * steady["bits_per_min"]
    assert psyloop("verify", late["folder"])["trials_confirmed"] == 28


@pytest.mark.long
@each_code
def test_it_is_at_chance_with_no_effect_and_with_drift(tmp_path, study):
    result = tiny_run(study, tmp_path, *MANY, "simulation.effect=0", "simulation.drift=6")
    assert result["accuracy"] < 0.15
    assert "The speller was near chance" in report_of(result["folder"])
    if study == "ssvep":
        assert (trials_of(result["folder"]).selected != "").mean() < 0.3


def test_free_spelling_writes_its_transcript(tmp_path):
    keys = ("matrix=[ABC,DE<]", "copy_words=[]", "free_letters=5", "simulation.free_text=BAD")
    folder = run_in(tiny_run("cvep", tmp_path, *keys)["folder"]).folder
    assert [one.read_text("utf-8-sig").strip() for one in folder.glob("*.txt")] == ["BAD"]


@each_code
def test_check_warns_of_the_flicker_unless_it_is_faint(study):
    assert "photosensitive" in call("check", study)[1]
    assert "photosensitive" not in call("check", study, "--set", "contrast=0.05")[1]


def test_a_frequency_that_the_screen_cannot_show_is_refused():
    keys = ("matrix=[ABC]", "frequencies_hz=[10,12,35]", "copy_words=[A]", "free_letters=0")
    assert "over 70 Hz" in refusal("check", "ssvep", *(p for k in keys for p in ("--set", k)))


@pytest.mark.long
def test_real_steady_responses_beat_plain_cca_and_rest_selects_little(recordings):
    files = sorted(recordings.glob("ssvep/*.vhdr"))
    found = real_signals.evaluate("ssvep", *files, "--frequencies", 13, 17, 21, "--window", 2, 4)
    assert found["accuracy"] > 0.81
    assert found["selects_during_rest"] < 0.1


@pytest.mark.long
def test_real_code_responses_match_reconvolution_cca(recordings):
    codes, files = recordings / "cvep/codes.tsv", sorted(recordings.glob("cvep/*.vhdr"))
    found = [real_signals.evaluate("cvep", one, "--codes", codes) for one in files]
    assert np.mean([one["accuracy"] for one in found]) >= 0.95


@pytest.mark.long
@each_code
def test_somebody_elses_recording_is_replayed(recordings, tmp_path, study):
    keys = {
        "ssvep": ("matrix=[ABC]", "frequencies_hz=[13,17,21]", "background_s=0"),
        "cvep": (
            *("matrix=[ABCDE,FGHIJ,KLMNO,PQRST]", "code_rate_hz=240", "longest_s=2.1"),
            *(f"codes_file={recordings / 'cvep/codes.tsv'}", "calibration_trials=30"),
        ),
    }[study]
    source = f"replay:{sorted(recordings.glob(f'{study}/*.vhdr'))[-1]}"
    words = ("copy_words=[ABCCBAABC]", "free_letters=0")
    result = fast_run(study, tmp_path, *keys, *words, source=source)
    assert result["accuracy"] > 0.6
    assert psyloop("verify", result["folder"])["ok"]


@pytest.mark.parametrize("tick_hz", [60, 120])
@pytest.mark.parametrize("rate", [125, 128, 240, 250, 256, 500, 512, 1000])
def test_a_tick_can_be_read_as_soon_as_it_is_complete_at_any_rate(rate, tick_hz):
    eeg = Samples.regular(np.full((2 * rate, 1), 3.0), rate, 0.1 / rate)
    signal, done = TrialSignal(0, rate, tick_hz, np.eye(1)), 0
    signal.add(eeg[:3])
    for sample in range(3, len(eeg)):
        signal.add(eeg[sample : sample + 1])
        while signal.has(done + 1):
            assert signal.ticks(done, done + 1).shape == (1, 1)
            done += 1
    assert done >= 2 * tick_hz
    assert signal.ticks(1, done) == pytest.approx(signal.ticks(1, 2)[0, 0])
