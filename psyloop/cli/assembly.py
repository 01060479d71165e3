"""The one place where a run is put together: its source, equipment, script and report."""

import functools
import logging
import secrets
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from threadpoolctl import threadpool_limits

from decoders.models.permission import permitting
from psyloop.cli.console import link_to_console
from psyloop.cli.equipping import (
    Clock,
    in_background,
    open_speaker,
    open_triggers,
    open_window,
    uses_tracker,
)
from psyloop.cli.replaying import Replayed, replaying
from psyloop.cli.request import SourceChoice, Start
from psyloop.console.link import ConsoleProcess
from psyloop.devices import lsl
from psyloop.devices.display import Display, VirtualDisplay
from psyloop.devices.liblsl import pylsl
from psyloop.devices.osc import OscSender
from psyloop.errors import UserError
from psyloop.protocol.loading import Protocol
from psyloop.reports.export import update_export
from psyloop.reports.single_run import wrap_up
from psyloop.session.calibration import EarlierDecoder
from psyloop.session.console_link import ConsoleLink
from psyloop.session.engine import Engine
from psyloop.session.running import Equipment, opened_engine, perform
from psyloop.session.sources import LabSource, Source
from psyloop.session.starting.assigning import assigned
from psyloop.session.starting.preflight import check_room, check_streams
from psyloop.session.starting.resume import Resumption, unfinished_run
from psyloop.session.starting.scripts import Script
from psyloop.session.starting.sequence import changes_since_last, check_turn
from psyloop.session.watchdog import WARNING
from psyloop.simulation.participant import ParticipantSpec, seated
from psyloop.simulation.responses import known_stimuli
from psyloop.simulation.sources import DirectSource, ProcessSource
from psyloop.store.alarms import standing_alarms
from psyloop.store.allocation import Allocation
from psyloop.store.certificates import latest_certificate
from psyloop.store.files import claimed
from psyloop.store.folders import RunName
from psyloop.store.people import save_person, understood
from psyloop.store.runs import Run
from psyloop.store.unblinding import blind_factors, knowing, secret_of
from psyloop.terminal import MISTAKES

logger = logging.getLogger(__name__)


def run_study(
    script: Script, protocol: Protocol, name: RunName, choice: SourceChoice, start: Start
) -> dict[str, Any]:
    """Run a session and write its report. Returns where they are, with the headline figures."""
    permission = protocol.permission(start.allows_code)
    with permitting(permission), reported(protocol, name, choice) as (open_link, result):
        record(script, protocol, name, choice, start, open_link)
    return result


@contextmanager
def reported(
    protocol: Protocol, name: RunName, choice: SourceChoice
) -> Iterator[tuple[Callable[[], ConsoleLink], dict[str, Any]]]:
    """Around a run: gives what opens its console, and its result, which is filled at the end."""
    has_console = protocol.lab.console.enabled and not choice.is_fast
    links: list[ConsoleProcess] = []

    def open_link() -> ConsoleLink:
        if not has_console:
            return ConsoleLink()
        links.append(link_to_console(protocol, name))
        links[0].wait_until_ready()
        return links[0]

    result: dict[str, Any] = {}
    status, problem = "failed", ""
    try:
        yield open_link, result
        with threadpool_limits(1):  # on matrices this small, more threads only wait for each other
            result |= wrap_up(Run(name.folder))
        status = result["status"]
        result |= {} if choice.is_fast else _update_study_csv(name)
    except Exception as error:
        problem = str(error)
        raise
    finally:
        for link in links:
            link.close(status, problem)


def _update_study_csv(name: RunName) -> dict[str, Any]:
    """The run is safe by now, so nothing here may make it look failed."""
    try:
        return {"study_csv": str(update_export(name.folder.parents[1]))}
    except MISTAKES as error:
        logger.warning(f"The run is saved, but the study's CSV is not up to date. {error}")
        return {}


def record(
    script: Script | Callable[[Any, Any], None],
    protocol: Protocol,
    name: RunName,
    choice: SourceChoice,
    start: Start,
    open_link: Callable[[], ConsoleLink] = ConsoleLink,
) -> None:
    """A bare function is no study's script, such as `doctor`'s, and no copy of it is kept."""
    kept, run = (script, script.run) if isinstance(script, Script) else (None, script)
    with assembled(protocol, name, choice, start, open_link, script=kept) as engine:
        perform(run, engine)


@contextmanager
def assembled(
    protocol: Protocol,
    name: RunName,
    choice: SourceChoice,
    start: Start,
    open_link: Callable[[], ConsoleLink],
    borrow_window: Callable[[Clock], Display] | None = None,
    script: Script | None = None,
) -> Iterator[Engine]:
    """Whatever can be refused is refused before a folder is made, or a person sees a window."""
    plan, lab = protocol.plan, protocol.lab
    for alarm in standing_alarms(name.out):  # told first, since the run may yet be refused
        logger.warning(f"{WARNING} It was started in {alarm.path.parent}.")
    if choice.kind != "lsl":
        lsl.stay_on_this_computer()
    with ExitStack() as cleanup:
        earlier = _earlier_part(name, choice, cleanup) if start.resume else None
        if not earlier:
            name.check_free()
        if sessions := plan.allocated:
            Allocation(name.out, name.study, lab).check_runs(sessions, name.participant)
        overridden = {} if earlier else check_turn(plan, name, choice.kind == "lsl", start.override)
        seed, person = start.seed, understood(protocol.study.participant_fields, start.fields)
        facts: dict[str, Any] = {}
        if not earlier:  # whose stored protocol is that of its levels
            protocol, facts = assigned(protocol, name, person, choice.kind == "lsl", start.override)
        possible = protocol.possibilities()  # what is said of them tells no blind level
        for one in possible if (prepare := protocol.paradigm.part("prepare")) else ():
            prepare(one, name, choice.kind, choice.is_fast)
        for warning in dict.fromkeys(
            w for one in possible for w in one.warnings(not choice.is_fast)
        ):
            logger.warning(warning)
        if borrow_window and (protocol.study.design.yoke or protocol.practice):
            raise UserError("An experiment with its own loop can have no `practice` and no `yoke`.")
        if borrow_window and protocol.study.questionnaires.every:
            logger.warning("An experiment with its own loop is not asked the `questionnaires`.")
        changed = [] if earlier else changes_since_last(protocol, name)
        secret = secret_of(protocol, name) if blind_factors(protocol, name.session) else {}
        protocol = protocol.at_blind_levels(secret.get("levels", {}))
        decoder = (
            EarlierDecoder(start.decoder, protocol, name) if start.decoder and not earlier else None
        )
        replayed = Replayed(protocol, choice.files) if choice.files else None
        if earlier:
            seed = earlier.run.session["seed"]
        elif replayed and replayed.seed is not None:
            seed = replayed.seed
        who = ParticipantSpec(
            protocol.simulation,
            lab.line_hz,
            secrets.randbelow(2**31) if seed is None else seed,
            name.folder.resolve() if choice.kind == "sim" else None,
        )
        shift = earlier.shift if earlier else 0.0
        clock = (lambda: pylsl.local_clock() + shift) if shift else pylsl.local_clock
        speaker = open_speaker(protocol, choice, clock)
        cleanup.callback(speaker.close)

        osc = OscSender(lab.osc) if lab.osc.enabled and not choice.is_fast else None
        if osc:
            cleanup.callback(osc.close)
        virtual = VirtualDisplay(lab.monitor, shift) if choice.is_fast else None
        pulser = open_triggers(lab, choice, virtual.now if virtual else clock, cleanup)
        make = (
            functools.partial(replaying, protocol, choice.files, who)
            if choice.files
            else functools.partial(seated, protocol.paradigm, who, earlier.part if earlier else 0)
        )
        console_link, display = None, None
        if virtual:
            source: Source = DirectSource(make, virtual.now)
            cleanup.callback(source.close)
        elif borrow_window or choice.kind == "lsl":
            # A lab's clocks are judged by when its samples arrive, so nothing else runs meanwhile.
            source = LabSource(lab) if choice.kind == "lsl" else ProcessSource(make)
            cleanup.callback(source.close)
        else:
            coming = in_background(functools.partial(ProcessSource, make), cleanup)
            console_link = open_link()
            display = open_window(protocol, choice.kind, clock, cleanup, coming.done)
            source = coming.result()
        source.clock_shift = 0.0 if virtual else shift
        source.kind, source.replayed = choice.kind, choice.files
        if choice.kind == "sim" and not borrow_window:
            source.known_stimuli = known_stimuli(protocol)
        if uses_tracker(protocol, choice):
            source.add_tracker(lab)
        if replayed:
            source.segments, source.replay = replayed.segments, replayed.summary()
            for note in source.replay["notes"]:
                logger.warning(note)

        if earlier:
            earlier.check_devices(source.feeds, lab, start.override)
        for feed in source.feeds:
            feed.spec = earlier.continued(feed.spec) if earlier else feed.spec
            for note in feed.spec.notes if choice.kind == "lsl" else ():
                logger.warning(f"Stream {feed.spec.role}: {note}")
        specs = [feed.spec for feed in source.feeds]
        awaits_eeg = lab.awaits_eeg and not any("eeg" in spec.kinds for spec in specs)
        for one in possible:
            check_streams(one, specs, awaits_eeg)
        if not earlier:
            check_room(protocol.public, name.out, specs)
        if decoder:
            decoder.check_streams(specs, choice.kind == "lsl")
        save_person(name.folder.parent, person)
        console_link = console_link or open_link()
        shown = borrow_window(clock) if borrow_window else virtual or display
        shown = shown or open_window(protocol, choice.kind, clock, cleanup)
        if source.tracker and shown.screen.window:
            source.tracker.follow(shown.screen.window)
        equipment = Equipment(shown, source, speaker, console_link, pulser, osc)
        facts |= {"override": overridden} | ({"awaits_eeg": True} if awaits_eeg else {})
        if choice.kind == "lsl" and (certificate := latest_certificate(name.out)):
            facts["timing_certificate"] = certificate
        if name.session in sessions:
            allocation = Allocation(name.out, name.study, lab)
            if name.participant not in allocation.entries:
                allocation.draw([[name.participant]], plan.conditions, None)
            facts["allocation"] = allocation.proof(name.participant, name.session)
        facts |= {"changed_keys": changed} if changed else {}
        facts |= {"own_window": True} if borrow_window else {}
        with opened_engine(
            protocol, name, equipment, who.seed, earlier, facts, decoder, script, secret
        ) as engine:
            yield engine


def _earlier_part(name: RunName, choice: SourceChoice, cleanup: ExitStack) -> Resumption:
    if (source := unfinished_run(name).session["source"]) != choice.kind:
        raise UserError(f"This run's source was {source}, so it cannot go on with {choice.kind}.")
    cleanup.enter_context(claimed(name.folder))
    run = unfinished_run(name)  # read again, now that nobody else can write
    run.restore_tables()
    run = knowing(run).as_recorded() if run.is_blind else run
    return Resumption(run, 0 if choice.is_fast else pylsl.local_clock())
