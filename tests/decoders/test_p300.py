import numpy as np
import pytest

from decoders.core.errors import DecoderError
from decoders.core.samples import Samples
from decoders.models.metrics import auc
from decoders.models.selection import best_cell
from decoders.p300 import P300Decoder, P300Settings
from psyloop.paradigms.speller.keys import Decoder
from tests.helpers import in_chunks

RATE = 128
OFFERED = Decoder.model_json_schema()["properties"]["model"]["anyOf"][0]["enum"]
MODELS = [*(name for name in OFFERED if name != "unsupervised"), "sklearn.svm.LinearSVC"]
CHANNELS = ["Fz", "Cz", "Pz", "Oz", "P3", "P4"]


def oddball(seed, size=1.0, n=360):
    rng = np.random.default_rng(seed)
    onsets, labels = 1 + 0.2 * np.arange(n), rng.random(n) < 1 / 6
    samples = Samples.regular(rng.standard_normal((round((onsets[-1] + 2) * RATE), 6)), RATE)
    for onset in onsets[labels]:
        samples.values[:, 2] += size * np.exp(-(((samples.times - onset - 0.4) / 0.08) ** 2))
    return samples, onsets, labels


def respond(decoder, samples, onsets, size=10_000):
    for onset in onsets:
        decoder.mark(onset, 0)
    return [response for chunk in in_chunks(samples, size) for response in decoder.push(chunk)]


def trained(model, size=1.0):
    samples, onsets, labels = oddball(0, size)
    decoder = P300Decoder(CHANNELS, RATE, P300Settings(model))
    epochs = np.array([response.epoch for response in respond(decoder, samples, onsets)])
    return decoder, auc(decoder.fit(epochs, labels, np.arange(len(labels)) // 60), labels)


@pytest.mark.long
@pytest.mark.parametrize("model", MODELS)
def test_contract(model, tmp_path):
    """Finds a planted wave, scores alike in any chunks, and is the same after saving."""
    decoder, _ = trained(model)
    decoder.save(tmp_path / "decoder.npz")
    samples, onsets, labels = oddball(1)
    scores = [response.score for response in respond(decoder.restarted(), samples, onsets)]
    assert auc(scores, labels) > 0.9
    loaded = P300Decoder.load(tmp_path / "decoder.npz")
    assert (loaded.channels, loaded.rate) == (CHANNELS, RATE)
    assert [response.score for response in respond(loaded, samples, onsets, 7)] == pytest.approx(
        scores, abs=1e-7
    )


@pytest.mark.parametrize("model", MODELS)
def test_held_out_scores_are_at_chance_on_noise(model):
    assert trained(model, size=0)[1] == pytest.approx(0.5, abs=0.13)


def test_a_damaged_model_is_named(tmp_path):
    (tmp_path / "bad.npz").write_bytes(b"PK\x03\x04 cut short")
    with pytest.raises(DecoderError, match=r"bad\.npz is not a readable"):
        P300Decoder.load(tmp_path / "bad.npz")


def test_best_cell_of_a_matrix_that_is_not_square():
    assert best_cell(np.arange(5), np.array([0, 1, -3, -1, -2]), (2, 3)) == (1, 1)


@pytest.mark.parametrize("line_hz", [50, 60])
def test_mains_hum_does_not_reach_the_epochs(line_hz):
    hum = Samples.regular(
        500 * np.sin(2 * np.pi * line_hz * np.arange(20_000) / 1000)[:, None], 1000
    )
    decoder = P300Decoder(["Cz"], 1000, P300Settings(notch_hz=line_hz))
    assert abs(respond(decoder, hum, [18.0])[0].epoch).max() < 0.1
