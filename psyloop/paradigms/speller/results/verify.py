"""The speller's decisions, made again from the recording."""

from collections.abc import Iterator
from dataclasses import replace

from psyloop.analysis.verify import Check
from psyloop.paradigms.shared.spelling.language import Language
from psyloop.paradigms.shared.spelling.offers import Offer
from psyloop.paradigms.speller.earlier_people import kept_with
from psyloop.paradigms.speller.resuming import Decided, decided_letters
from psyloop.paradigms.speller.training import repetitions_after
from psyloop.paradigms.speller.typist import Typist
from psyloop.recordings.events import EngineEvent
from psyloop.store.runs import Run


def verify(run: Run) -> Iterator[Check]:
    study, rows = run.study, run.all_trials.set_index("trial")
    others = kept_with(run, study) if run.named("decision") else None
    typist = Typist(study, others=others, is_of_format_2=run.session["format_version"] < 3)
    yield from _check_repetitions(run)
    for one in decided_letters(run):
        n, logged = one.decision.trial, one.decision.details
        if study.language and not typist.language:
            typist.language = Language.saved(run.folder, study, one.layout.symbols)
        if one.cue.details.get("first", not study.fills_optional_columns):
            typist.start_text(one.layout, rows.phase[n])
        yield from _check_offer(n, one, offered := typist.offer(), bool(study.language_model))
        words = one.cue.details.get("words", {})
        selection = typist.begin(replace(offered, prior=one.prior, words=words), one.flashed)
        typist.add(one.responses)
        typist.accept(decision := typist.decide())

        yield Check(n, "the letter", rows.selected[n], decision.selected)
        yield Check(n, "the decision event", one.decision.value, decision.selected)
        yield Check(n, "the flashes scored", logged["scored"], len(selection.responses))
        if study.fills_optional_columns:
            yield from (Check(n, f"the {k}", logged[k], own) for k, own in decision.details.items())
            yield from (
                Check(n, f"its {k}", rows[k][n], own) for k, own in decision.columns.items()
            )


def _check_offer(n: int, one: Decided, offered: Offer, is_neural: bool) -> Iterator[Check]:
    """A neural model is not kept with the run, so its priors and words are taken as logged."""
    if offered.prior is not None and not is_neural:
        pairs = zip(one.cue.details["prior"], offered.prior.tolist(), strict=True)
        logged, own = max(pairs, key=lambda pair: abs(pair[0] - pair[1]))
        yield Check(n, "the prior", float(logged), own)
        yield Check(n, "the words offered", one.cue.details.get("words", {}), offered.words)


def _check_repetitions(run: Run) -> Iterator[Check]:
    """From the logged state. The monitor starts afresh whenever the script does."""
    study, state = run.study, None
    restarts = (EngineEvent.RUN_START, EngineEvent.BLOCK_REPEATED, EngineEvent.BLOCK_SKIPPED)
    for event in run.named("state", "repetitions", *restarts):
        if event.name != "repetitions":
            state = event.details if event.name == "state" else None
        elif state:
            own = repetitions_after(state, study.repetitions, study.state_monitor.repetitions)
            yield Check(event.trial, "the repetitions", int(event.value), own)
