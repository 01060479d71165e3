"""A neurofeedback study in words, for its methods and its checklist."""

from collections.abc import Sequence

from psyloop import Run

from .keys import UNITS, NeurofeedbackStudy, Reward

REFERENCES = (
    "Smetanin, N., Belinskaya, A., Lebedev, M., and Ossadtchi, A. (2020). Digital filters for "
    "low-latency quantification of brain rhythms in real time. Journal of Neural Engineering, 17, "
    "046022.",
    "Ros, T., et al. (2020). Consensus on the reporting and experimental design of clinical and "
    "cognitive-behavioural neurofeedback studies (CRED-nf checklist). Brain, 143, 1674–1685.",
)


def measure(keys: Reward) -> str:
    if keys.measure == "decoder":
        return f"the output of the decoder {keys.decoder and keys.decoder.name}"
    band, other = (
        one
        and f"{one[0]:g} to {one[1]:g} Hz{' from the individual alpha frequency' * keys.from_alpha}"
        for one in (keys.band_hz, keys.other_band_hz)
    )
    here, there = ", ".join(keys.channels), ", ".join(keys.other_channels)
    source = {"channel": "", "laplacian": " (Laplacian)", "ssd": " (spatio-spectral decomposition)"}
    return {
        "amplitude": f"the amplitude of {band} at {here}",
        "ratio": f"the amplitude of {band} divided by that of {other} at {here}, in dB",
        "asymmetry": f"the amplitude of {band} at {here} divided by that at {there}, in dB",
        "coherence": f"the coherence at {band} of {here} with {there}",
    }[keys.measure] + source[keys.source]


def passing(keys: Reward) -> str:
    rule, side = keys.threshold, "above" if keys.direction == "up" else "below"
    return (
        f"{side} "
        + {
            "fixed": f"{rule.value or 0:g} {UNITS[keys.measure]}",
            "z": f"its mean at rest{f', by {rule.z:g} SD' * bool(rule.z)}",
            "percentile": (
                f"a moving threshold, which was set so that {rule.share:.0%} of the values of the "
                f"last {rule.window_s:g} s would have passed it"
            ),
            "staircase": (
                f"a threshold that a staircase moved so that it passed {rule.share:.0%} of the time"
            ),
        }[rule.rule]
    )


def aim(study: NeurofeedbackStudy) -> str:
    verb, sign = ("raise", "positive") if study.reward.direction == "up" else ("lower", "negative")
    return f"The aim was to {verb} the measure, so success shows as a {sign} change."


def extraction(study: NeurofeedbackStudy) -> str:
    smoothing = study.reward.smoothing_s
    smoothed = f" It was smoothed over {smoothing:g} s." if smoothing else ""
    return (
        f"The trained measure was {measure(study.reward)}. It was read 40 times a second through "
        "complex FIR filters (Smetanin et al. 2020), which were fitted to the day's rest to "
        f"estimate its value of {study.delay_ms:g} ms earlier.{smoothed}"
    )


def true_lag(runs: Sequence[Run]) -> str:
    """A filter cannot foresee all of a narrow band's changes, so it lags by more than is asked."""
    lags = [event.details["delay_ms"] for run in runs for event in run.named("trained")[-1:]]
    if not (known := [one for one in lags if one is not None]):
        return ""
    span = dict.fromkeys(f"{one:.0f}" for one in (min(known), max(known)))
    return (
        "Measured on the rest, the filter's output lagged the true amplitude by "
        f"{' to '.join(span)} ms."
    )


def schedule(study: NeurofeedbackStudy) -> str:
    inhibits = "".join(
        f" No point was given while {measure(one)} was {passing(one)}." for one in study.inhibit
    )
    return (
        f"The participant earned a point whenever the measure stayed for {study.dwell_ms:g} ms "
        f"{passing(study.reward)}.{inhibits}"
    )


def modality(study: NeurofeedbackStudy) -> str:
    shown = {
        "bar": "a bar's height",
        "disc": "a disc's size",
        "picture": "a picture's clearness",
        "sound": "a sound's volume",
    }
    points = " and ".join(["shown"] * study.show_points + ["heard"] * study.reward_sound)
    return f"The feedback was {shown[study.display]}." + (
        f" Points were {points}." if points else ""
    )


def artefacts(study: NeurofeedbackStudy) -> str:
    own = study.artefacts
    return (
        f"A step of over {own.step_uv:g} µV, or {own.muscle_factor:g} times the resting activity "
        f"at high frequencies, froze the feedback for at least {own.hold_ms:g} ms, in every group."
    )


def methods(run: Run) -> str:
    study = run.study
    transfer = f", {study.transfer_trials * study.trial_s:g} s without feedback" * bool(
        study.transfer_trials
    )
    return (
        f"A session had {study.rest_s:g} s of rest with open and with closed eyes, "
        f"{study.blocks} × {study.trials * study.trial_s:g} s of feedback{transfer}, and "
        "another rest. "
        + " ".join(part(study) for part in (extraction, schedule, modality, artefacts))
        + " The study's report follows the CRED-nf checklist (Ros et al. 2020), whose item 4a "
        "gives the filter's measured lag."
    )
