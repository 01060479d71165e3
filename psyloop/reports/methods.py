"""The methods text of a run, with its references."""

from collections.abc import Iterable

from psyloop.analysis.provenance import equipment
from psyloop.analysis.quality import RunQuality
from psyloop.errors import counted
from psyloop.protocol.design import flattened
from psyloop.recordings.events import EngineEvent
from psyloop.reports.analysis import Analysis
from psyloop.reports.pages.page import Page
from psyloop.reports.timing import timing_methods
from psyloop.store.runs import Run

WHEN = {"before": "before the task", "between_blocks": "between blocks", "after": "after the task"}
REFERENCES = (
    "Kothe, C., et al. (2025). The lab streaming layer for synchronized multimodal "
    "recording. Imaging Neuroscience, 3.",
    "Peirce, J., et al. (2019). PsychoPy2: Experiments in behavior made easy. Behavior "
    "Research Methods, 51, 195–203.",
    "Virtanen, P., et al. (2020). SciPy 1.0: Fundamental algorithms for scientific computing in "
    "Python. Nature Methods, 17, 261–272.",
)
_TIMINGS = {"vsync": "measured", "paced": "paced by the clock", "virtual": "on a virtual clock"}
_PHRASES = {
    "reference": "The reference was {}.",
    "ground": "The ground was at {}.",
    "cap": "The cap was {}.",
}


def paragraphs(analysed: Run, analysis: Analysis) -> list[str]:
    run = analysed.original
    session, lag_ms = run.session, run.protocol.lab.monitor.lag_ms
    lag = f", plus {lag_ms:g} ms of display lag" if lag_ms else ""
    software = (
        f"The task ran in psyloop {session['versions']['psyloop']} with PsychoPy "
        f"{session['versions']['psychopy']} (Peirce et al. 2019), at a refresh rate of "
        f"{session['refresh_hz']:.1f} Hz ({_TIMINGS[session['timing']]}). Stimuli were timed by "
        f"their flips{lag}, on the clock of Lab Streaming Layer (Kothe et al. 2025), which "
        "carried the signals."
    )
    return [
        text
        for text in (
            changed_script(run),
            analysis.methods(run),
            _recording(run),
            software,
            timing_methods(run),
            _offline(analysed, analysis),
        )
        if text
    ]


def _offline(run: Run, analysis: Analysis) -> str:
    reference = ", ".join(run.settings.reference)
    reference = "the average of all channels" if reference.casefold() == "average" else reference
    told = [
        f"The EEG was referenced to {reference}." if reference else "",
        analysis.offline_methods(run) if len(run.trials) else "",
    ]
    return f"Offline analysis. {text}" if (text := " ".join(filter(None, told))) else ""


def changed_script(run: Run) -> str:
    """Formats 1 and 2 do not say which script ran."""
    changed = [one["file"] for one in run.scripts if not one["is_bundled"]]
    if not (changed and run.paradigm.is_bundled):
        return ""
    return (
        f"The task was run by {changed[0]}, which differs from psyloop's own "
        f"{run.paradigm.script}. The description of the task is that of psyloop's script, and may "
        "not hold for this one."
    )


def conduct(run: Run, quality: RunQuality) -> str:
    """What is true of this session alone."""
    told = [
        f"The session had {len(run.trials)} trials, and {quality.late_share:.2%} of their "
        "frames were late."
    ]
    for name, verb in (
        (EngineEvent.BLOCK_SKIPPED, "skipped"),
        (EngineEvent.BLOCK_REPEATED, "repeated, and only its last pass counts"),
        (EngineEvent.BLOCK_EXTENDED, "extended"),
    ):
        blocks = dict.fromkeys(event.value for event in run.named(name))
        told += [f"Block {block} was {verb}." for block in blocks]
    if mended := dict.fromkeys(event.value for event, _ in quality.failures):
        told.append(f"Channels that were interpolated while they were bad: {', '.join(mended)}.")
    if excluded := len(run.original.trials) - len(run.trials):
        told.append(f"Another {counted(excluded, 'trial')} had been excluded.")
    if channels := getattr(run, "excluded_channels", ()):
        told.append(f"Channels that were excluded, and interpolated: {', '.join(channels)}.")
    return " ".join(told)


def report_methods(page: Page, texts: list[str], own: Iterable[str]) -> None:
    """A reference is listed if the text names its first author."""
    page.chapter("Methods")
    page.to_paste(texts)
    page.heading("References")
    page.references(one for one in (*own, *REFERENCES) if one.partition(",")[0] in " ".join(texts))


def _recording(run: Run) -> str:
    told = {
        "sim": ["All signals were simulated."],
        "replay": ["The signals were replayed from files."],
    }.get(run.session["source"], [])
    kinds = {one.spec.role: list(one.spec.kinds) for one in run.recording.streams}
    for role, stream in run.streams.items():
        if role in kinds:
            known = equipment(run, role)
            counts = [
                f"{kinds[role].count(kind)} {_named(kind)}" for kind in dict.fromkeys(kinds[role])
            ]
            device = " ".join(known[key] for key in ("manufacturer", "model") if key in known)
            plural = "channels were" if len(kinds[role]) > 1 else "channel was"
            told.append(
                f"{' and '.join(filter(None, [', '.join(counts[:-1]), counts[-1]]))} {plural} "
                f"recorded at {stream['rate_hz']:g} Hz{f' ({device})' if device else ''}."
            )
            told += [phrase.format(known[key]) for key, phrase in _PHRASES.items() if key in known]
    return " ".join(told)


def _named(kind: str) -> str:
    return "fNIRS" if kind == "fnirs" else kind.upper() if len(kind) == 3 else kind


def design_paragraph(run: Run) -> list[str]:
    """The groups, the practice and the questionnaires, if the study has any."""
    study, design, parts = run.study, run.study.design, []
    for name, levels in design.factors.items():
        how = "was drawn for each participant in permuted blocks"
        if name in design.within:
            how = "varied over the sessions in a balanced Latin square"
        elif name in study.participant_fields:
            how = "was a property of the participant"
        parts.append(f"The factor {name} ({', '.join(levels)}) {how}.")
    parts += [f"The order of {key} was counterbalanced." for key in design.counterbalance]
    parts += [f"psyloop kept {name} secret until it was unblinded." for name in design.blind]
    parts += [
        f"At the level {yoked}, participants did not get their own feedback, but that of a "
        f"partner at the level {source}. The first participant always began at the level "
        f"{source}, because there was no partner yet."
        for yoked, source in design.yoke.items()
    ]
    if trials := study.practice.trials:
        sessions = ", ".join(map(str, study.practice.sessions))
        parts.append(
            f"{f'Session {sessions}' if sessions else 'Each session'} began with a practice of up "
            f"to {counted(trials, 'trial')} for each practised block, which was not analysed."
        )
    for when, words in WHEN.items():
        if names := [one.name for one in study.questionnaires.due(when)]:
            parts.append(f"Questionnaires {words}: {', '.join(names)}.")
    changes = [
        f"With {level}, {' and '.join(own)}."
        for levels in design.factors.values()
        for level, keys in levels.items()
        if (own := list(dict.fromkeys(_change(*one) for one in flattened(keys).items())))
    ]
    if changes:
        at = design.in_words([run.levels])
        parts += [*changes, f"The values in the paragraphs below are for {at}."]
    return [" ".join(parts)] if parts else []


def _change(key: str, value: object) -> str:
    return "the texts differed" if key.startswith("texts.") else f"{key} was {value}"
