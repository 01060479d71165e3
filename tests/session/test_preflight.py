"""What the analysis would refuse is refused before the run."""

from dataclasses import replace

import pytest

from psyloop.protocol.loading import ProtocolFile, bundled_protocols
from psyloop.recordings.spec import StreamSpec
from psyloop.session.starting.preflight import check_streams
from psyloop.terminal import MISTAKES

EEG = StreamSpec.plain("eeg", 250, ["Fz", "Cz", "Pz", "PO7", "PO8", "ECG"])


@pytest.mark.parametrize(
    ("study", "specs", "settings", "cause"),
    [
        ("speller", [replace(EEG, rate=50)], (), "decoder.lowpass_hz reaches 30 Hz"),
        ("duel", [replace(EEG, burst_s=0.48)], (), "too late for a red light"),
        (
            "duel",
            [StreamSpec.plain("eeg", 250, ["Ch1", "Ch2"])],
            ["decoder.reference=laplacian"],
            "10-05 labels",
        ),
        ("duel", [EEG, StreamSpec.plain("emg", 50, ["a"])], (), "EMG's high-pass"),
        ("screw", [EEG, StreamSpec.plain("body", 100, ["ECG"])], (), "both carry ecg"),
        ("nback", [StreamSpec.plain("eeg", 250, ["Fp1", "Fp2"])], (), "lie at the eyes"),
        ("nback", [EEG], ["transfer.region=[Frontal]"], "transfer.region"),
        ("cvsa_fnirs", [EEG, StreamSpec.plain("fnirs", 10, ["a", "b"])], (), "no fNIRS pair"),
        ("pinwheel", [StreamSpec.plain("fnirs", 10, ["S1_D1 760"])], (), "no fNIRS pair"),
        (
            "cvsa_tricolor",
            [EEG, StreamSpec.plain("gaze", 60, ["gaze_x", "gaze_y"])],
            (),
            "Missing channel pupil",
        ),
        ("cvsa_feedback", [EEG], ["decoding.bad_channels=[PO77]"], "Did you mean 'PO7'"),
    ],
)
def test_it_is_named(study, specs, settings, cause):
    protocol = ProtocolFile(bundled_protocols()).load(study, settings)
    with pytest.raises(MISTAKES, match=cause):
        check_streams(protocol, specs)
