"""The P300 speller, alone or under dichotic stories."""

import functools
import math
from importlib.util import find_spec
from pathlib import Path

from psyloop.errors import missing_extra
from psyloop.paradigms.shared.spelling.names import is_language_code
from psyloop.paradigms.speller.keys import Decoder, SpellerStudy
from psyloop.protocol.flicker import Flicker, luminance, whole_frames
from psyloop.protocol.lab import Lab
from psyloop.protocol.paradigm import Paradigm, Plan, SavedDecoder, Step
from stimuli.matrix import DIM, cell_size
from stimuli.pictures import read_picture


def plan(study: SpellerStudy, lab: Lab) -> Plan:
    words, dichotic, letter_s = study.calibration_words, study.dichotic, study.letter_s
    calibration = Step(f"calibration on {', '.join(words)}", sum(map(len, words)) * letter_s, True)
    steps = _spelling(study, letter_s)
    flashing_s = (letter_s - study.pause_s) * study.most_repetitions / study.repetitions
    longest_s = sum(step.seconds for step in _spelling(study, study.pause_s + flashing_s))
    return Plan(
        [steps if study.is_unsupervised else [calibration, *steps]],
        extra_s=max(0, longest_s - sum(step.seconds for step in steps)),
        channels=[study.state_monitor.channel] if study.state_monitor.enabled else [],
        highest_hz={"eeg": (study.decoder.lowpass_hz, "decoder.lowpass_hz")},
        live_eeg_use="its decoder",
        sound="task" if dichotic.enabled else "none",
        takes_presses=False,
        flickers=[_flicker(study, lab)],
        unused_columns=()
        if study.fills_optional_columns
        else ("confidence", "outcome", "expected"),
        warnings=functools.partial(_warnings, study),
    )


def _spelling(study: SpellerStudy, letter_s: float) -> list[Step]:
    if (dichotic := study.dichotic).enabled:
        seconds = max(dichotic.story_s, dichotic.lead_s + dichotic.letters * letter_s)
        return [Step("spelling under stories", seconds)] * (2 * dichotic.blocks_each)
    letters = [(f"copy {word}", len(word)) for word in study.copy_words]
    letters += [("free spelling", study.free_letters)]
    return [Step(name, count * letter_s) for name, count in letters if count]


def _flicker(study: SpellerStudy, lab: Lab) -> Flicker:
    """To err on the safe side, a lit cell counts whole, and a flash counts wherever it falls."""
    monitor, (rows, columns) = lab.monitor, study.layout.shape
    shortest_s = whole_frames(study.flash_ms / 1000, monitor) + 1 / monitor.refresh_hz
    pace_s = max(shortest_s, whole_frames((study.flash_ms + study.dark_ms) / 1000, monitor))
    cell = math.prod(cell_size(rows, columns, monitor.window_px[0] / monitor.window_px[1]))
    slowest_ms = math.ceil(1000 * math.ceil(monitor.refresh_hz / 3) / monitor.refresh_hz)
    remedy = f"make flash_ms and dark_ms add up to {slowest_ms} or more"
    change = 1 if study.flash_picture else 1 - luminance(DIM)
    return Flicker("The matrix", 1 / pace_s, max(rows, columns) * cell, change, remedy)


def _warnings(study: SpellerStudy) -> list[str]:
    for path in filter(None, (study.flash_picture, *study.pictures.values())):
        read_picture(path)
    warnings = study.dichotic.warnings() if study.dichotic.enabled else []
    if study.pause_s * 1000 < study.decoder.epoch_ms + 500:
        warnings.append(
            f"pause_s is {study.pause_s:g}, and the last epoch takes "
            f"{study.decoder.epoch_ms:g} ms of it: little time is left to find the next letter."
        )
    is_code = is_language_code(study.language)
    if study.language and not is_code and not Path(study.language).is_file():
        warnings.append(f"language: there is no file {study.language}.")
    extras = (is_code, "wordfreq", "language"), (study.language_model, "transformers", "neural")
    lacking = [extra for is_used, module, extra in extras if is_used and not find_spec(module)]
    return warnings + [str(missing_extra("This study", extra)) for extra in lacking]


PARADIGM = Paradigm(
    script="p300_speller.py",
    keys=SpellerStudy,
    plan=plan,
    participant=".participant:Player",
    analysis=".results.report:ANALYSIS",
    decoder=SavedDecoder(
        keys={
            f"settings.{k}": f"decoder.{k}"
            for k in Decoder.model_fields
            if k not in ("model", "prior")
        }
    ),
    console_columns=("condition", "target", "selected", "flashes"),
    prepare=".resuming:prepare_language",
    check_streams=".training:check_streams",
    segments=".replay:segments",
    demos={
        "speller_adaptive": (
            *("calibration_words=[WAVE]", "copy_words=[LOOPS]", "repetitions=3", "dark_ms=75"),
            *("pause_s=1.5", "state_monitor.window_letters=3", "state_monitor.repetitions=[2,6]"),
            *("simulation.effect=4", "simulation.tiring=0.3"),
        )
    },
    demo=(
        *("speller", "calibration_words=[WAVE]", "copy_words=[LOOP]", "free_letters=0"),
        *("repetitions=3", "dark_ms=75", "pause_s=1.5", "simulation.effect=4"),
    ),
)
