import json
import shutil
import sys
import unicodedata

import numpy as np
import pytest

from benchmarks.speller import SENTENCES, Writer, real_scores
from psyloop.errors import UserError
from psyloop.paradigms.shared.spelling.language import read_language
from psyloop.paradigms.shared.spelling.offers import Text, offer
from psyloop.paradigms.speller.keys import SpellerStudy
from psyloop.paradigms.speller.neural import NextWords, model_folder
from tests.helpers import fast_run, psyloop, refusal, rows
from tests.tiny import SMALL_CAP

GERMAN = ["ABCDEFG", "HIJKLMN", "OPQRSTU", "VWXYZÄÖ", "Ü_12349"]


def speller(language, **keys):
    study = SpellerStudy(paradigm="speller", language=str(language), **keys)
    found, layout = read_language(study, study.layout.symbols), study.layout.with_backspace("9")

    def after(selections, confidence=1.0):
        text = Text()
        for selected in selections:
            text = text.after(selected, confidence)
        offered = offer(text, layout, found, study, study.word_cells)
        return dict(zip(layout.symbols, offered.prior, strict=True)), offered

    return found, after


@pytest.fixture(scope="module")
def english():
    return speller("en-GB")[1]


def test_expected_letters_are_likely_and_every_cell_stays_possible(english):
    for text, wanted in (("Q", "U"), ("BECAUS", "E"), ("I_DON", "T"), ("PEOPLE", "_")):
        prior = english(text)[0]
        assert max(prior, key=prior.get) == wanted
        assert min(prior.values()) == pytest.approx(0.1 / 36, abs=1e-5)
        assert sum(prior.values()) == pytest.approx(1, abs=1e-4)


def test_the_backspace_gets_the_doubt_and_what_it_deleted_is_less_likely(english):
    assert english("TH", 0.7)[0]["←"] == pytest.approx(0.9 * 0.3 + 0.1 / 36, abs=1e-5)
    assert english("THE←")[0]["E"] < english("TH")[0]["E"] / 2


def test_an_offered_word_types_its_rest_and_takes_its_share_from_the_letter(english):
    prior, offered = speller("en", word_cells="12")[1]("BECA")
    assert (offered.words, offered.selected("1")) == ({"1": "BECAUSE", "2": "BECAME"}, "USE_")
    assert prior["1"] + prior["U"] == pytest.approx(english("BECA")[0]["U"], abs=0.01)


def test_letters_that_the_matrix_lacks_are_spelt_out_and_told():
    found, after = speller("de")
    assert "ü as ue" in found.remark
    assert after("ZURU")[0]["E"] > 0.8
    found, after = speller("de", matrix=GERMAN)
    assert (found.remark, after("ZUR")[0]["Ü"] > 0.2) == ("", True)
    with pytest.raises(UserError, match="cannot spell"):
        speller("ru")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252", "decomposed"])
def test_a_labs_text_reads_alike_however_it_was_saved(encoding, tmp_path):
    text = "Bitte Tür zu.\r\nbitte TÜR auf, danke sehr!\r\n"
    decomposed = unicodedata.normalize("NFD", text).encode()
    (tmp_path / "own.txt").write_bytes(
        decomposed if encoding == "decomposed" else text.encode(encoding)
    )
    found, after = speller(tmp_path / "own.txt", matrix=GERMAN)
    assert found.lexicon.words == ["bitte", "tür", "zu", "auf", "danke", "sehr"]
    assert after("BITTE_")[0]["T"] > 2 * after("DANKE_")[0]["T"]


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("language=xx", "wordfreq has no 'xx'"),
        ("language=missing.txt", "Cannot read"),
        ("language=", "it needs `language`"),
        ("word_cells=A", "'A' cannot offer words"),
        ("state_monitor.enabled=true", "compares with a calibration"),
    ],
)
def test_a_mistake_is_refused_before_the_session(setting, message, tmp_path):
    command = ("run", "speller_fast", "--participant", "p", "--source", "sim", "--fast")
    assert message in refusal(*command, "--out", tmp_path, "--set", setting)
    assert not list(tmp_path.iterdir())


def test_a_missing_extra_gives_the_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "wordfreq", None)
    with pytest.raises(UserError, match=r'pip install "wordfreq>=3'):
        speller("en")


class TestWithRealScores:
    @pytest.fixture(scope="class")
    def pools(self, recordings):
        return real_scores(recordings / "p300")

    @pytest.mark.long
    @pytest.mark.parametrize("code", SENTENCES)
    def test_a_language_saves_over_a_third_of_the_flashes(self, pools, code):
        plain, own = (Writer(pools, language=one).copy(2 * SENTENCES[code]) for one in ("", code))
        assert own.flashes <= 0.65 * plain.flashes
        assert own.right >= plain.right

    def test_words_add_to_the_speed(self, pools):
        letters, words = (Writer(pools, language="en", word_cells=one) for one in ("", "5678"))
        rates = [one.write(SENTENCES["en"]).per_minute(one.study) for one in (letters, words)]
        assert rates[1] > 1.1 * rates[0]

    def test_evaluate_counts_the_flashes_and_quotes_no_bits(self, recordings):
        files = [recordings / f"p300/eeg3_{n}.dat" for n in (1, 2)]
        command = (
            "evaluate",
            "p300",
            "--train",
            files[0],
            "--test",
            files[1],
            "--dynamic-stopping",
        )
        plain, own = psyloop(*command), psyloop(*command, "--language", "en")
        assert 4 * 12 <= plain["flashes"] < plain["flashes_shown"] < own["flashes_shown"] < 720
        assert (own["text"], "bits_per_min" in own) == ("6MK?", False)


class TestNeural:
    @pytest.fixture(scope="class")
    def folder(self):
        pytest.importorskip("transformers", reason="needs the extra `neural`")
        try:
            return model_folder("distilbert/distilgpt2", may_fetch=True)
        except UserError as error:  # no network
            pytest.skip(str(error))

    def test_it_is_found_again_without_the_network(self, folder):
        assert model_folder("distilbert/distilgpt2", may_fetch=False) == folder
        assert not [*folder.glob("*.bin"), *folder.glob("*.py")]

    def test_the_next_word_is_likelier_than_by_frequency_alone(self, folder):
        lexicon = speller("en")[0].lexicon
        shares, gains = NextWords(folder, lexicon), []
        for words in (sentence.split() for sentence in SENTENCES["en"][:4]):
            for n, word in enumerate(words):
                index = lexicon.words.index(word)
                gains.append(np.log2(shares(words[:n])[index] / lexicon.shares[index]))
        assert shares(["thank"]).sum() == pytest.approx(1)
        assert lexicon.words[shares(["thank"]).argmax()] == "you"
        assert np.mean(gains) > 1.5

    def test_a_models_own_code_is_never_run(self, folder, tmp_path):
        for name in ("tokenizer.json", "tokenizer_config.json"):
            shutil.copy(folder / name, tmp_path)
        (tmp_path / "own.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w').close()")
        classes = {"AutoConfig": "own.Config", "AutoModelForCausalLM": "own.Model"}
        (tmp_path / "config.json").write_text(
            json.dumps({"model_type": "own", "auto_map": classes})
        )
        with pytest.raises(UserError, match="without code of its own"):
            NextWords(tmp_path, speller("en")[0].lexicon)
        assert not (tmp_path / "ran").exists()

    def test_a_run_with_it_verifies(self, folder, tmp_path):
        settings = ("copy_words=[THANK YOU]", "free_letters=0", f"language_model={folder}")
        result = fast_run("speller_fast", tmp_path, *settings, *SMALL_CAP, "simulation.effect=3")
        assert "".join(row["expected"] for row in rows(result["folder"])).endswith("YOU")
        assert psyloop("verify", result["folder"])["trials_confirmed"] == 9
