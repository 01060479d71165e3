"""`evaluate`."""

import json
from argparse import Namespace
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from psyloop.cli.options import protocol_file, settings_with_events
from psyloop.errors import UserError
from psyloop.protocol.loading import Protocol, ProtocolFile, bundled_protocols
from psyloop.protocol.paradigm import bundled
from psyloop.store.folders import run_folders
from psyloop.terminal import progress

if TYPE_CHECKING:
    from psyloop.recordings.recording import Recording


def p300(options: Namespace) -> dict[str, Any]:
    from psyloop.paradigms.speller.results.evaluate import evaluate_p300

    file, _, name = (options.decoder or "").rpartition(":")
    model = f"{Path(file).resolve()}:{name}" if file else name  # from here, as the language is
    chosen = [f"decoder.model={json.dumps(model, ensure_ascii=False)}"] if model else []
    if options.prior:
        paths = json.dumps([str(one.resolve()) for one in options.prior], ensure_ascii=False)
        chosen += [f"decoder.prior={paths}", *["decoder.model=unsupervised"] * (not model)]
    chosen += ["max_away_s=60"] if options.idle else []
    chosen += ["dynamic_stopping.enabled=true"] if options.dynamic_stopping else []
    if language := options.language:
        is_file = Path(language).is_file()  # from here, and not from the protocol's folder
        chosen.append(
            f"language={json.dumps(str(Path(language).resolve()) if is_file else language)}"
        )
    if options.study_folder:
        if options.train or options.test or options.idle:
            raise UserError("Give a study's folder, or --train and --test, but not both.")
        return _of_study(options, options.study_folder, "p300", chosen)
    protocol = _protocol(options, "speller", chosen)
    train, test = _open(options.train, protocol), _open(options.test, protocol)
    idle = _open(options.idle, protocol)
    return evaluate_p300(train, test, protocol.study, protocol.lab, options.repetitions, idle)


def rp(options: Namespace) -> dict[str, Any]:
    from psyloop.paradigms.duel.evaluate import evaluate_rp

    if _is_study(options.files):
        return _of_study(options, options.files[0], "rp")
    protocol = _protocol(options, "duel")
    return evaluate_rp(_open(options.files, protocol), protocol.study, protocol.lab, options.out)


def workload(options: Namespace) -> dict[str, Any]:
    from psyloop.paradigms.screw.evaluate import evaluate_blocks, evaluate_workload
    from psyloop.paradigms.shared.workload.keys import own_models

    given = options.study_folder
    is_ours = given and given.is_dir() and next(given.rglob("session.json"), None)
    if is_ours and not (options.low or options.high):
        return _of_study(options, given, "workload")
    if bool(given) == bool(options.low and options.high) or (
        given and (options.low or options.high)
    ):
        raise UserError(
            "Give both --low FILE and --high FILE, or one recording with the events low and high, "
            "or a study's folder."
        )
    if not 1 <= options.window <= 3600:
        raise UserError(f"--window is {options.window:g}. Give from 1 to 3600 seconds.")
    protocol = _protocol(options, "screw")
    low, high = _open(options.low, protocol), _open(options.high, protocol)
    study = protocol.study
    if given:
        whole = _open([given], protocol)
        return evaluate_blocks(whole, options.window, study.channels, own_models(study))
    return evaluate_workload(low, high, options.window, study.channels, own_models(study))


def cvsa(options: Namespace) -> dict[str, Any]:
    from psyloop.paradigms.cvsa.evaluate import evaluate_cvsa, evaluate_pupil_epochs

    if _is_study(options.files):
        return _of_study(options, options.files[0], "cvsa")
    protocol = _protocol(options, "cvsa")
    if all(file.suffix.casefold() == ".npz" for file in options.files):
        return evaluate_pupil_epochs(options.files, protocol.study)
    return evaluate_cvsa(_open(options.files, protocol), protocol.study, protocol.lab)


def iaf(options: Namespace) -> dict[str, Any]:
    from psyloop.paradigms.tacs.rests import evaluate_iaf

    protocol = _protocol(options, "tacs")
    return evaluate_iaf(_open([options.file], protocol), protocol.study.iaf_channels)


def declared(options: Namespace) -> dict[str, Any]:
    """One of a paradigm's own `evaluations`."""
    paradigm, name = options.declared
    evaluation, file = paradigm.evaluations[name], protocol_file(options)
    own = [one for one, script in file.scripts().items() if script == paradigm.script_path]
    options.study = options.study or (name if name in own else next(iter(own), None))
    protocol = _protocol(options, paradigm.name)
    given = {key.lstrip("-").replace("-", "_"): flag for key, flag in evaluation.flags.items()}
    values = {key: getattr(options, key) for key in given}
    paths = {key: values[key] for key, flag in given.items() if flag.kind == "recordings"}
    opened = {key: _open(own, protocol) for key, own in paths.items()}
    _refuse_copies([one for own in opened.values() for one in own])
    values |= opened
    return dict(paradigm.imported(evaluation.function)(protocol.study, protocol.lab, **values))


def _is_study(paths: Sequence[Path]) -> bool:
    return len(paths) == 1 and bool(run_folders(paths[0]))


def _of_study(
    options: Namespace, folder: Path, kind: str, more: Sequence[str] = ()
) -> dict[str, Any]:
    from psyloop.cli.commands.evaluating_studies import evaluate_study

    return evaluate_study(
        folder.resolve(), kind, [*options.set, *more], getattr(options, "repetitions", None)
    )


def _as_analysed(recording: "Recording") -> "Recording":
    """A run's folder gives the trials and signals that its report uses."""
    from psyloop.analysis.runs import AnalysedRun
    from psyloop.paradigms.cvsa.evaluate import without_excluded
    from psyloop.store.runs import Run

    run = AnalysedRun(Run(recording.path.parent))
    if run.is_blind:
        raise UserError(f"{run.name} is blind, and a decoder's result could reveal its level.")
    if run.trials.empty:
        return recording
    own, dropped = (
        without_excluded(run) if run.paradigm.name == "cvsa" else (run.recording, Counter())
    )
    dropped += Counter(run.excluded_trials.values())
    reasons = ", ".join(f"{why} ({count})" for why, count in dropped.items())
    notes = (
        [f"{dropped.total()} trials are left out, as in its report: {reasons}."] if dropped else []
    )
    return replace(own, notes=[*own.notes, *notes])


def _open(paths: Sequence[Path], protocol: Protocol) -> "list[Recording]":
    from psyloop.recordings.formats import Reading, with_codes
    from psyloop.store.opening import open_recordings

    found = open_recordings(progress(paths, len(paths), "Opening"), Reading.of(protocol))
    _refuse_copies(found)
    folders = {path.resolve() for path in paths if (path / "session.json").exists()}
    return [
        with_codes(_as_analysed(one), Reading.of(protocol).codes)
        if one.path.resolve().parent in folders
        else one
        for one in found
    ]


def _protocol(options: Namespace, paradigm: str, more: Sequence[str] = ()) -> Any:
    """`--study`, else the first study of this paradigm, else the bundled one in this lab."""
    file, settings = protocol_file(options), [*settings_with_events(options), *more]
    if name := options.study or next(iter(file.studies_of(paradigm)), None):
        protocol = file.load(name, settings)
    else:
        ours = ProtocolFile(bundled_protocols()).load(bundled()[paradigm].demo[0], settings)
        protocol = replace(ours, lab=file.lab(settings))
    if protocol.paradigm.name != paradigm:
        raise UserError(f"--study {options.study} is no {paradigm} study. Name one that is.")
    return protocol


def _refuse_copies(recordings: "Sequence[Recording]") -> None:
    from psyloop.recordings.recording import copies

    if pair := copies(recordings):
        first, second = pair
        same = "is given twice" if first.resolve() == second.resolve() else f"is a copy of {first}"
        raise UserError(f"{second} {same}, so it would be tested on itself. Name it once.")
