"""Where an unfinished run goes on from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from experiments.analysis.runs import Run
from experiments.devices.spec import StreamSpec
from experiments.errors import UserError
from experiments.folders import RunName, timestamp
from experiments.protocol.loading import Protocol, ProtocolFile

PAUSE_S = 600.0  # put between two parts whose clocks do not follow on, as after a reboot


def unfinished_run(name: RunName) -> Run:
    if not (name.folder / "session.json").exists():
        advice = "Delete that folder, and run" if name.folder.exists() else "Check the ID, or run"
        raise UserError(f"There is no run to resume in {name.folder}. {advice} without --resume.")
    run = Run(name.folder)
    if run.status == "complete":
        raise UserError(f"{name.folder} is complete, so there is nothing to resume.")
    return run


def stored_protocol(name: RunName, current: Protocol, settings: Sequence[str] = ()) -> Protocol:
    """The run's own protocol. `settings` may change its `lab`, but not its study."""
    run = unfinished_run(name)
    changed = ProtocolFile(run.folder / "protocol.yaml").load(name.study, settings)
    if changed.study != run.study:
        raise UserError(f"A resumed run keeps the study in {run.folder}. Use --set only for `lab`.")
    return replace(changed, folder=current.folder)


@dataclass(frozen=True)
class Resumption:
    run: Run

    @property
    def part(self) -> int:
        return len(self.run.session["resumed"]) + 1

    @property
    def finished_blocks(self) -> set[int]:
        return {event.block for event in self.run.named("block_end")}

    def clock_shift(self, now: float) -> float:
        """What to add to the clock, so that the folder's times only ever rise."""
        ends = self.run.all_trials.end_time.tolist() if len(self.run.all_trials) else []
        last = max(self.run.session["clock_s"], *(e.time for e in self.run.events), *ends, 0)
        return 0.0 if now > last else float(round(last + PAUSE_S - now))

    def check_streams(self, specs: Sequence[StreamSpec]) -> None:
        earlier = {stream.spec.role: stream.spec for stream in self.run.recording.streams}
        for spec in specs:
            model = earlier.get(spec.role, spec)
            new = ", ".join(label for label in spec.labels if label not in model.labels)
            if problem := spec.mismatch(model) or (new and f"{spec.role} has gained {new}."):
                raise UserError(f"The run cannot go on: {problem} Restore the earlier set-up.")

    def session(self, fresh: dict[str, Any], shift: float) -> dict[str, Any]:
        """The stored description, with what may differ in this part listed under `resumed`."""
        stored, done = self.run.session, len(self.run.all_trials)
        own = {key: fresh[key] for key in ("refresh_hz", "timing", "versions", "streams")}
        part = {"started": timestamp(), "trials": done, "clock_shift_s": shift} | own
        return stored | {"status": "running", "trials": done, "resumed": [*stored["resumed"], part]}
