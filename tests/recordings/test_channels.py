"""Streams shaped as vendors' programs shape them, with planted contents."""

import mne
import numpy as np
import pytest

from psyloop.errors import UserError
from psyloop.protocol.lab import Fnirs, Gaze, Stream
from psyloop.recordings.description import Channel, Description
from psyloop.recordings.electrodes import places_of
from psyloop.recordings.labels import microvolts_per, named_kind
from psyloop.recordings.meaning import finding
from psyloop.recordings.meaning.channels import interpret
from psyloop.recordings.meaning.gaze import GazeChannels
from psyloop.recordings.meaning.optodes import optode_pairs
from psyloop.recordings.spec import pick_channels

RNG, COUNT = np.random.default_rng(0), np.arange(500.0)
WAVES = {
    "eeg": lambda: RNG.normal(RNG.uniform(-2e5, 2e5), 10, 500),
    "counter": lambda: COUNT % 256,
    "clock": lambda: 1e4 + COUNT / 250 + RNG.uniform(0, 1e-3, 500),
    "constant": lambda: 0 * COUNT + 93.3,
    "trigger": lambda: 7.0 * (COUNT % 100 < 5),
    "motion": lambda: RNG.normal(0.9, 0.003, 500),
    "gyro": lambda: RNG.normal(0, 6, 500),
}


def read(channels, waves=None, role="eeg", name="", scale=1.0, **settings):
    channels = [Channel(one) if isinstance(one, str) else one for one in channels]
    values = scale * np.column_stack([WAVES[one]() for one in waves or ["eeg"] * len(channels)])
    return interpret(Description(name, role, 250, channels), role, Stream(**settings), values)


def sockets(banks):
    return [f"{bank}{n}" for bank in banks for n in range(1, 33)]


@pytest.mark.parametrize(
    ("kind", "labels"),
    [
        ("", "Cz,EEG Fp1-REF,A12,Ch0,E17,EXG Channel 3,TP9,M1,17,EEG 001,Fpz-Cz,T3-LE,CMS"),
        (
            "other",
            "Right AUX,triggerStream,EX3,EXG2,Status,STI 014,SampleCounter,ACC_X,Gyroscope "
            "Y,Battery Level,Erg1,BIP2",
        ),
        ("eog", "HEOG,EOG left,vEOG,LO_EOG"),
        ("emg", "EMG calf,Chin EMG,sEMG1"),
        ("ecg", "ECG,EEG EKG1"),
    ],
)
def test_labels_name_their_kind(kind, labels):
    assert {label: named_kind(label) for label in labels.split(",")} == dict.fromkeys(
        labels.split(","), kind
    )


def test_units_in_any_spelling():
    spelt = [
        "uv",
        "µV",
        "μV",
        "microVolts",
        "[uV]",
        "ÂµV",
        "-6",
        "0.1 µV",
        "mV",
        "Volt",
        "nV",
        "counts",
        "",
    ]
    assert list(map(microvolts_per, spelt)) == [*[1] * 7, 0.1, 1e3, 1e6, 1e-3, None, None]


def test_the_signal_tells_what_nothing_else_does():
    waves = ["eeg", "eeg", "counter", "eeg", "clock", "constant", "trigger"]
    spec = read([""] * 7, waves)
    assert [kind == "eeg" for kind in spec.kinds] == [wave == "eeg" for wave in waves]
    assert spec.counter == 2
    assert all(f"({wave})" in " ".join(spec.notes) for wave in waves if wave != "eeg")


@pytest.mark.parametrize("scale", [1, 1e-6])
def test_a_headsets_sensors_are_no_eeg_even_while_the_head_turns(scale):
    spec = read(
        [""] * 17,
        ["eeg"] * 8 + ["motion"] * 3 + ["gyro"] * 3 + ["constant", "counter", "constant"],
        scale=scale,
    )
    assert (spec.kinds, spec.scales[0]) == (["eeg"] * 8 + ["other"] * 9, 1 / scale)


def test_the_protocol_wins_then_the_declaration_then_the_label():
    channels = [
        Channel("Cz", "EEG"),
        Channel("Fp1", "EOG"),
        Channel("Aux1", "EEG"),
        Channel("x", "EEG", "code"),
        Channel("Pz"),
    ]
    waves = ["eeg"] * 4 + ["constant"]
    assert read(channels, waves).kinds == ["eeg", "eog", "other", "other", "eeg"]
    assert read(channels, waves, kinds={"aux1": "emg", "Fp1": "eeg"}).kinds[1:3] == ["eeg", "emg"]


def test_scales():
    raw = [Channel("Cz", "EEG", "microvolts", 0.1)]
    assert read(raw, scale=10).scales == [0.1]
    assert read(raw, scale=50, scale_uv=0.02).scales == [0.02]
    for scale, unit in ((1e-6, "V"), (1e-3, "mV"), (1e3, "nV")):
        wrong = [Channel("Cz", "EEG", "uV")]
        assert f"unit to {unit}," in read(wrong, scale=scale).problem
        assert read(wrong, scale=scale, unit=unit).problem == ""
        assert read(["Cz"], scale=scale).scales == [pytest.approx(1 / scale)]


def test_connectors_are_no_sites():
    spec = read(sockets("ABCD"))
    assert np.isnan(places_of(spec.labels)).all()
    with pytest.raises(UserError, match=r"Missing channel C3.*montage"):
        pick_channels([spec], "eeg", ["C3"])
    assert pick_channels([spec], "eeg", ["A5", "C3"])[1] == [4, 66]
    assert np.isfinite(places_of(read(["A1", "A2", "C3", "C4", "F3", "F4"]).labels)).all()


def test_a_cap_gives_connectors_their_sites():
    """The right values are those of BioSemi's cap drawings."""
    small = dict(
        zip(sockets("AB"), read([*sockets("AB"), "EX1"], montage="biosemi64").labels, strict=False)
    )
    assert [small[one] for one in ("A1", "A13", "A31", "B16", "B32")] == [
        "Fp1",
        "C3",
        "Pz",
        "Cz",
        "O2",
    ]
    large = dict(
        zip(sockets("ABCD"), read(sockets("ABCD"), montage="BioSemi128").labels, strict=True)
    )
    assert [large[one] for one in ("A1", "A19", "A23", "C21", "D19", "B22", "A10", "B7")] == [
        "Cz",
        "Pz",
        "Oz",
        "Fz",
        "C3",
        "C4",
        "PO7",
        "PO8",
    ]
    with pytest.raises(UserError, match="has 64 electrodes"):
        read(sockets("A"), montage="biosemi64")


def test_a_geodesic_net_gets_the_sites_that_its_maker_names():
    labels = [f"E{n}" for n in range(1, 129)]
    sites = dict(zip(labels, read(labels, montage="GSN-HydroCel-128").labels, strict=True))
    assert [sites[one] for one in ("E36", "E104", "E75", "E62", "E24")] == [
        "C3",
        "C4",
        "Oz",
        "Pz",
        "F3",
    ]


def test_a_cap_from_a_file(tmp_path):
    places = mne.channels.make_standard_montage("biosemi32").get_positions()["ch_pos"]
    lines = [f"E{n} {x} {y} {z}" for n, (x, y, z) in enumerate(places.values(), 1)]
    (tmp_path / "cap.sfp").write_text("\n".join(lines))
    found = read([f"E{n}" for n in range(1, 33)], montage=str(tmp_path / "cap.sfp")).labels
    assert found == list(places)


SIGHT = [
    Description(name, kind, rate, [], form)
    for name, kind, rate, form in [
        ("Muse", "EEG", 256, "float32"),
        ("Muse", "PPG", 64, "float32"),
        ("actiCHamp-1901", "EEG", 500, "float32"),
        ("actiCHampMarkers-1901", "Markers", 0, "string"),
        ("Unicorn", "Data", 250, "float32"),
    ]
]


@pytest.mark.parametrize(
    ("settings", "index"),
    [
        ({"name": "muse"}, 0),
        ({"name": "Muse", "type": "PPG"}, 1),
        ({"name": "actiCHamp"}, 2),
        ({"name": "*-19*", "type": "EEG"}, 2),
        ({"name": "Unicorn", "type": "EEG"}, 4),
    ],
)
def test_name_and_type_combine(settings, index):
    assert finding.choose("eeg", Stream(**settings), SIGHT) is SIGHT[index]


def test_an_untyped_stream_stands_in_only_alone():
    assert finding.choose("eeg", Stream(type="EEG"), SIGHT[3:]) is SIGHT[4]
    assert finding.choose("gaze", Stream(type="Gaze"), SIGHT[3:]) is None
    with pytest.raises(finding.SeveralStreams, match="name to one of: Muse, actiCHamp-1901"):
        finding.choose("eeg", Stream(type="EEG"), SIGHT)


def test_gaze_is_trusted_by_its_confidence_and_only_on_the_screen():
    spec = read(["gaze_x", "gaze_y", "pupil", "confidence"], role="gaze")
    trusted = GazeChannels(spec, Gaze()).trusted(np.array([[1, 2, 3, 0.9], [1, 2, 3, 0.2]]))
    np.testing.assert_array_equal(trusted, [[1, 2, 3], [np.nan] * 3])
    for spec in (
        read(["norm_pos_x", "norm_pos_y"], role="gaze"),
        read(["x", "y"], role="gaze", name="Neon Companion"),
    ):
        keys = {"x": spec.labels[0], "y": spec.labels[1], "pupil": None}
        with pytest.raises(UserError, match=r"head-worn.*Surface Tracker"):
            GazeChannels(spec, Gaze(**keys))
        assert GazeChannels(spec, Gaze(**keys, on_screen=True)).labels == spec.labels
    with pytest.raises(UserError, match="unit to norm"):
        GazeChannels(
            read([Channel("gaze_x", unit="screencoords"), "gaze_y", "pupil"], role="gaze"), Gaze()
        )


def test_fnirs_as_light_or_as_haemoglobin():
    light = [
        Channel(pair, "nirs_raw", wavelength=nm) for nm in ("760", "850") for pair in ("1-1", "1-2")
    ]
    spec = read([Channel("frame", "nirs_frame"), *light, Channel("1-1", "nirs_hbo")], role="fnirs")
    assert spec.kinds == ["other", *["fnirs"] * 4, "other"]
    assert optode_pairs(spec, Fnirs())["1-2"][:2] == ([2, 4], [760, 850])
    spec = read(
        [Channel(f"Rx1 - Tx1 {one}", "NIRS", "mM") for one in ("HHb", "O2Hb")], role="fnirs"
    )
    assert optode_pairs(spec, Fnirs())["Rx1 - Tx1"] == ([1, 0], [], 30, 1000)
    with pytest.raises(UserError, match="no fNIRS pair"):
        optode_pairs(read(["a", "b"], role="fnirs"), Fnirs())
