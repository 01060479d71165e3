"""Where an unfinished run goes on from."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from decoders.models.permission import Permission, permitted, permitting
from psyloop.devices.feed import Feed
from psyloop.errors import UserError
from psyloop.protocol.lab import Lab
from psyloop.protocol.loading import Protocol
from psyloop.protocol.models import with_own_code
from psyloop.recordings.events import EngineEvent
from psyloop.recordings.spec import StreamSpec
from psyloop.session.starting.sequence import OutOfTurn
from psyloop.store.folders import RunName, timestamp
from psyloop.store.runs import Run

logger = logging.getLogger(__name__)

PAUSE_S = 600.0  # put between two parts whose clocks do not follow on, as after a reboot


def unfinished_run(name: RunName) -> Run:
    if not (name.folder / "session.json").exists():
        advice = "Delete that folder, and run" if name.folder.exists() else "Check the ID, or run"
        raise UserError(f"There is no run to resume in {name.folder}. {advice} without --resume.")
    run = Run(name.folder)
    if run.status == "complete":
        raise UserError(f"{name.folder} is complete, so there is nothing to resume.")
    if run.session.get("own_window"):
        raise UserError(
            f"{name.folder} is of a script with its own loop, which psyloop cannot take up again. "
            "Its trials are saved. Run the rest as a new session."
        )
    return run.as_recorded()


def stored_protocol(
    run: Run,
    today: Path,
    settings: Sequence[str] = (),
    allows_code: bool = False,
    launched: str = "",
) -> Protocol:
    """The run's own protocol, in the place of the file `today`, which need not be readable.

    `settings` may change only its `lab`. The script that the user has `launched` may run too.
    """
    own = Permission(is_for_all=allows_code)
    own.add_file(today)
    own.add(f"script={launched}", today.parent)
    with permitting(own):
        run = run.beside(run.folder)
        if run.lacks_paradigm:
            raise UserError(run.lacks_paradigm)
        changed = run.protocol_file.load(run.session["study"], settings)
        if changed.study != run.stored_protocol.study:
            raise UserError(
                f"A resumed run keeps the study in {run.folder}. Use --set only for `lab`."
            )
        study = with_own_code(changed.study, lambda name: permitted(name, run.folder))
    if run.protocol_edit:
        logger.warning(f"The run's protocol.yaml {run.protocol_edit}. The run goes on as it began.")
    return replace(changed, study=study, folder=today.resolve().parent, file=today.resolve())


@dataclass(frozen=True)
class Resumption:
    run: Run
    now: float
    """On the clock, before its shift."""

    @property
    def part(self) -> int:
        return len(self.run.session["resumed"]) + 1

    @property
    def shift(self) -> float:
        """What to add to the clock, so that the folder's times only ever rise."""
        ends = self.run.all_trials.end_time.tolist() if len(self.run.all_trials) else []
        last = max(self.run.session["clock_s"], *(e.time for e in self.run.events), *ends, 0)
        return 0.0 if self.now > last else float(round(last + PAUSE_S - self.now))

    def continued(self, spec: StreamSpec) -> StreamSpec:
        """A stream as the run has read it so far, which is what its decoders were trained on."""
        model = next((s.spec for s in self.run.recording.streams if s.spec.role == spec.role), spec)
        new = ", ".join(label for label in spec.labels if label not in model.labels)
        if problem := spec.mismatch(model) or (new and f"{spec.role} has gained {new}."):
            raise UserError(f"The run cannot go on: {problem} Restore the earlier set-up.")
        columns = model.columns_like(spec)
        spec = replace(spec, rate=model.rate, kinds=[model.kinds[n] for n in columns])
        scales = [model.scales[n] for n in columns]
        is_format_1 = not model.name
        if is_format_1 and scales != list(spec.scales):
            note = (
                "The stream states another scale than the one that this run began with. The run "
                "keeps the earlier scale."
            )
            return replace(spec, scales=scales, notes=[*spec.notes, note])
        return spec

    def other_devices(self, feeds: Sequence[Feed]) -> dict[str, tuple[str, str]]:
        """For each stream that now comes from another device: the earlier one, and this one."""
        session = self.run.session
        known = {
            role: stream.get("device", "")
            for part in (session, *session["resumed"])
            for role, stream in part["streams"].items()
        }
        known |= {
            event.value: event.details["after"]
            for event in self.run.named(EngineEvent.DEVICE_CHANGED)
        }
        now = {feed.spec.role: feed.spec.device for feed in feeds}
        return {
            role: (known[role], device)
            for role, device in now.items()
            if device and known.get(role) not in (None, "", device)
        }

    def check_devices(self, feeds: Sequence[Feed], lab: Lab, reason: str) -> None:
        """Another device needs a `reason`, unless the stream's keys were changed to name it."""
        for role, (before, now) in self.other_devices(feeds).items():
            if not reason.strip() and lab.streams.get(role) == self.run.protocol.lab.streams.get(
                role
            ):
                raise OutOfTurn(
                    f"Stream {role} of this run came from {before}. The device in sight is {now}, "
                    "which may be another room's."
                )

    def session(self, fresh: dict[str, Any]) -> dict[str, Any]:
        """The stored description, with what may differ in this part listed under `resumed`."""
        stored, done = dict(self.run.session), len(self.run.all_trials)
        own = {key: fresh[key] for key in ("refresh_hz", "timing", "versions", "streams", "keys")}
        own |= {"script": fresh["script"]} if "script" in fresh else {}
        part = {"started": timestamp(), "trials": done, "clock_shift_s": self.shift} | own
        changed = {"format_version": fresh["format_version"], "status": "running", "trials": done}
        return (
            {k: fresh[k] for k in ("trigger_codes",) if k in fresh}
            | stored
            | changed
            | {"resumed": [*self.run.session["resumed"], part]}
        )
