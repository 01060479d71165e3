import re

from psyloop.protocol.loading import ProtocolFile, bundled_protocols
from psyloop.protocol.paradigm import bundled
from psyloop.protocol.texts import bundled_texts, text_files
from stimuli.assets import ASSETS
from stimuli.clips import load_clip


def placeholders(texts):
    return {key: set(re.findall(r"\{\w+\}", text)) for key, text in texts.items()}


def test_german_has_every_text_with_the_same_placeholders():
    german = bundled_texts((ASSETS / "texts_de.yaml",))
    assert placeholders(german) == placeholders(bundled_texts(text_files(bundled().values())))


def test_a_study_in_german_has_its_texts_and_ten_digits():
    file = ProtocolFile(bundled_protocols())
    study = file.load("nback", ["texts=de", "digits_language=de"]).study
    assert "Drücken Sie" in study.text("nback_easy", digit=5)
    assert len({load_clip(path).tobytes() for path in study.digit_files()}) == 10
    assert {path.parent.name for path in study.digit_files()} == {"digits_de"}
