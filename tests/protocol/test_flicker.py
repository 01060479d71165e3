import pytest

from tests.helpers import psyloop, sets


def warnings(study, *settings):
    return " ".join(psyloop("check", study, *sets(*settings))["studies"][study]["warnings"])


@pytest.mark.parametrize(
    ("study", "settings", "hz"),
    [
        ("speller", (), "5.45"),  # 187.5 ms are 11 frames
        ("speller", ("flash_ms=33", "dark_ms=33"), "15"),
        ("speller", ("flash_ms=0.0625", "dark_ms=0.125"), "30"),
        ("speller", ("flash_ms=25", "dark_ms=25", "lab.monitor.distance_cm=400"), "20"),
        ("pinwheel", ("turn_s=8",), "1"),  # for its stripes
        ("pinwheel", ("turn_s=0.5", "sizes=[1]"), "16"),
        ("pinwheel", ("turn_s=9", "wheel_s=0.05", "rest_s=0.03", "fixation_s=0.02"), "10"),
        (
            "cvsa_tricolor",
            [f"trial.{key}_s=[0,0]" for key in ("fixation", "attention", "rest")],
            "5",
        ),
        ("nback", ("flicker={rate_hz: 12, size: 0.3}",), "12"),
    ],
)
def test_risky_flicker_is_named_with_its_rate(study, settings, hz):
    said = warnings(study, *settings)
    assert f"flashes {hz} times a second" in said
    assert "photosensitive" in said


@pytest.mark.parametrize(
    ("study", "settings"),
    [
        ("speller", ("flash_ms=100", "dark_ms=234")),
        ("pinwheel", ("sizes=[0.1]",)),
        ("nback", ("flicker={rate_hz: 20, contrast: 0.05}",)),
        *((study, ()) for study in ("duel", "screw", "cvsa_feedback", "cvsa_tricolor", "tacs")),
    ],
)
def test_slow_small_or_faint_flicker_is_not(study, settings):
    assert "photosensitive" not in warnings(study, *settings)


def test_the_area_is_a_solid_angle():
    """A disc of radius r at distance d spans 2π(1 − d/√(d² + r²)): here r = 15 and d = 50 cm."""
    assert "over 0.26 steradians" in warnings("pinwheel", "sizes=[1]", "lab.monitor.width_cm=53.33")


def test_a_duration_under_a_frame_is_named():
    assert "flash_ms is 0.0625 ms, which is shorter than a frame" in warnings(
        "speller", "flash_ms=0.0625"
    )
    assert "If you meant 0.1 s, write 100." in warnings("tacs", "trial.cue_ms=0.1")
    assert "shorter than a frame" not in warnings(
        "speller", "flash_ms=8.3", "lab.monitor.refresh_hz=120"
    )
