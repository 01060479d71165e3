"""tACS with the rotating-ring task."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from psyloop.paradigms.paradigm import Paradigm
from psyloop.paradigms.tacs.keys import TacsStudy
from psyloop.protocol.loading import Protocol
from psyloop.store.folders import RunName

if TYPE_CHECKING:
    from psyloop.recordings.spec import StreamSpec
    from psyloop.reports.analysis import Analysis
    from psyloop.simulation.participant import Participant
    from psyloop.simulation.playback import Playback


class Tacs(Paradigm):
    study = TacsStudy
    demo_study = "tacs"
    demo_settings = (
        "rest_s=5",
        "trials=4",
        "trial.rest_s=[1,1]",
        "stimulation.duration_s=20",
        "ring.turns=3",
        "lab.stimulator.device=simulated",
        "simulation.reading_s=1",
        "simulation.effect=5",
    )

    def participant(self) -> "type[Participant]":
        from psyloop.paradigms.tacs.participant import Player

        return Player

    def playback(self) -> "type[Playback]":
        from psyloop.paradigms.tacs.playback import RecordedRests

        return RecordedRests

    def analysis(self) -> "Analysis":
        from psyloop.paradigms.tacs.report import ANALYSIS

        return ANALYSIS

    def check_streams(self, protocol: Protocol, specs: "Sequence[StreamSpec]") -> None:
        from psyloop.paradigms.shared.attention.needs import check_streams

        check_streams(protocol.study, protocol.lab, specs)

    def preflight(self, protocol: Protocol, name: RunName, source: str, is_fast: bool) -> None:
        from psyloop.paradigms.tacs.preparation import preflight

        preflight(protocol, name, source, is_fast)

    def enrol(self, protocol: Protocol, name: RunName) -> None:
        from psyloop.paradigms.tacs.blinding import session_code

        study: Any = protocol.study
        session_code(study, protocol.lab, name)

    def allocate(
        self, protocol: Protocol, out: Path, chosen: list[str], seed: int | None
    ) -> dict[str, Any]:
        from psyloop.paradigms.tacs.preparation import allocate

        return allocate(protocol, out, chosen, seed)


PARADIGM = Tacs()
