import pytest

from psyloop.errors import UserError
from psyloop.protocol.loading import ProtocolFile, bundled_protocols
from tests.helpers import psyloop, refusal

HEAD = "version: 1\nstudies:\n  a:\n    paradigm: speller\n"


@pytest.fixture
def load(tmp_path):
    def write_and_load(text, *settings, study="a"):
        path = tmp_path / "protocols.yaml"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return ProtocolFile(path).load(study, settings)

    return write_and_load


def test_extends_merges_sections_and_set_comes_last(load):
    text = HEAD + "    decoder: {model: lda}\n  b:\n    extends: a\n    decoder: {epoch_ms: 600}\n"
    protocol = load(
        text, "decoder.max_features=9", "lab.line_hz=60", "simulation.effect=0", study="b"
    )
    decoder = protocol.study.decoder
    assert (decoder.model, decoder.epoch_ms, decoder.max_features) == ("lda", 600, 9)
    assert (protocol.lab.line_hz, protocol.simulation.effect) == (60, 0)


def test_a_misspelt_key_gives_its_line_and_the_fix(load):
    with pytest.raises(UserError, match=r"protocols.yaml, line 6: a.decoder.modle: .*'model'"):
        load(HEAD + "    decoder:\n      modle: lda\n")


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("flash_sm=3", "--set flash_sm=3: speller.flash_sm: unknown key. Did you mean 'flash_ms'"),
        ("flash_ms=-1", "found '-1', but it should be greater than 0"),
        ("flash_ms", "expected KEY=VALUE"),
        ("copy_words=[HÉ]", "'É', which is not in the matrix"),
        ("matrix=[ABC,DE,FGH]", "rows have [3, 2, 3] cells"),
        ("texts.speller_cpy=Hi", "Did you mean 'speller_copy'"),
        ("texts.speller_copy=Hi {name}", "cannot fill in {name}"),
    ],
)
def test_bad_settings(setting, message):
    assert message in refusal("check", "speller", "--set", setting)


@pytest.mark.parametrize("name", ProtocolFile(bundled_protocols()).names)
def test_a_resolved_protocol_loads_as_itself(name, load):
    protocol = ProtocolFile(bundled_protocols()).load(name)
    again = load(protocol.as_yaml(), study=name)
    assert (again.study, again.lab, again.simulation) == (
        protocol.study,
        protocol.lab,
        protocol.simulation,
    )


def test_texts_come_from_a_file_with_single_ones_on_top(load, tmp_path):
    (tmp_path / "de.yaml").write_text("speller_copy: Abschreiben\nspeller_free: Frei", "utf-8")
    study = load(HEAD + "    texts: de.yaml\n", "texts.speller_free=Los: {!}").study
    assert (study.text("speller_copy"), study.text("speller_free")) == ("Abschreiben", "Los: {!}")
    assert study.text("screen_wait") == "One moment, please."


def test_check_gives_the_published_time_per_letter():
    plan = psyloop("check", "speller")["studies"]["speller"]["plan"]
    assert plan[0] == {"name": "calibration on BRAIN, POWER", "seconds": 10 * 14.25}


def test_init_writes_a_working_folder_and_keeps_edits(tmp_path):
    assert "p300_speller.py" in psyloop("init", tmp_path)["written"]
    assert "speller" in psyloop("list", "--protocols", tmp_path / "protocols.yaml")["studies"]
    (tmp_path / "protocols.yaml").write_text("mine")
    (tmp_path / "p300_speller.py").unlink()
    assert psyloop("init", tmp_path)["written"] == ["p300_speller.py"]
    assert (tmp_path / "protocols.yaml").read_text() == "mine"
