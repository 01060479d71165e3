import re

import pytest

from psyloop.protocol.loading import ProtocolFile, bundled_protocols
from psyloop.protocol.paradigm import bundled
from psyloop.protocol.texts import LANGUAGES, bundled_texts, text_files, text_warnings
from stimuli.assets import ASSETS
from stimuli.clips import load_clip
from stimuli.lettering import as_drawn


def loaded(study, *settings):
    return ProtocolFile(bundled_protocols()).load(study, settings)


def warnings(study, *settings):
    protocol = loaded(study, *settings)
    return text_warnings(protocol.study, protocol.paradigm)


def placeholders(texts):
    return {key: set(re.findall(r"\{\w+\}", text)) for key, text in texts.items()}


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_language_has_every_text_with_the_same_placeholders(language):
    own = bundled_texts((ASSETS / f"texts_{language}.yaml",))
    for study in ("duel", "speller", "tacs"):
        assert warnings(study, f"texts={language}") == []
    assert placeholders(own) == placeholders(bundled_texts(text_files(bundled().values())))


def test_a_study_in_german_has_its_texts_and_ten_digits():
    file = ProtocolFile(bundled_protocols())
    study = file.load("nback", ["texts=de", "digits_language=de"]).study
    assert "Drücken Sie" in study.text("nback_easy", digit=5)
    assert len({load_clip(path).tobytes() for path in study.digit_files()}) == 10
    assert {path.parent.name for path in study.digit_files()} == {"digits_de"}


def test_texts_take_their_numbers_from_the_protocol():
    waits = ("min_wait_s=4", "random_red_s=[5,9]")
    assert "wait 4 seconds" in loaded("duel", *waits).study.text("duel_welcome")
    own = loaded(
        "cvsa_feedback", "trial.cue_ms=250", "texts.cvsa_valid=For {trial.cue_ms} ms"
    ).study
    assert own.text("cvsa_valid") == "For 250 ms"
    assert warnings("duel", "texts.duel_welcome=Wait two seconds.") == []
    assert "min_wait_s is 4" in warnings("duel", *waits, "texts.duel_welcome=Wait two seconds.")[0]


def test_check_lists_what_a_translation_and_the_font_lack(tmp_path):
    french = (ASSETS / "texts_fr.yaml").read_text("utf-8")
    (file := tmp_path / "t.yaml").write_text(re.sub("screen_goodbye.*\n", "", french), "utf-8")
    assert warnings("duel", f"texts={file}") == [
        "These texts are still in English: screen_goodbye. Translate them too."
    ]
    assert warnings("duel", "texts.screen_goodbye=תודה, спасибо, شكرا") == []
    assert "lacks the characters 谢," in warnings("duel", "texts.screen_goodbye=谢谢")[0]


def test_right_to_left_lines_are_reversed_but_stay_in_their_order():
    assert as_drawn("אבג דהו 12 זחט", 100) == "טחז 12 והד גבא"
    assert as_drawn("אבג דהו 12 זחט", 5).split("\n") == ["והד גבא", "טחז 12"]
    assert as_drawn("سلام", 9) == "\ufee1\ufefc\ufeb3"  # joined, with the ligature of lam and alef
