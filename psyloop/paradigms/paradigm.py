"""What a paradigm's folder offers to the commands."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from psyloop.errors import UserError
from psyloop.protocol.loading import Protocol
from psyloop.protocol.study import Study
from psyloop.store.folders import RunName

if TYPE_CHECKING:
    from psyloop.recordings.recording import Recording, Segment
    from psyloop.recordings.spec import StreamSpec
    from psyloop.reports.analysis import Analysis
    from psyloop.simulation.participant import Participant
    from psyloop.simulation.playback import Playback


class Paradigm:
    """Methods import what they need when they are called, so that `check` starts quickly."""

    study: type[Study]
    demo_study = ""
    demo_settings: tuple[str, ...] = ()
    """`--set` values that shorten `demo_study` to a few minutes."""

    def participant(self) -> "type[Participant]":
        """The simulated one."""
        raise NotImplementedError

    def analysis(self) -> "Analysis":
        raise NotImplementedError

    def preflight(self, protocol: Protocol, name: RunName, source: str, is_fast: bool) -> None:
        """Raise if this session must not start."""

    def check_streams(self, protocol: Protocol, specs: "Sequence[StreamSpec]") -> None:
        """Raise now if training or the report would refuse these streams later."""

    def enrol(self, protocol: Protocol, name: RunName) -> None:
        """Allocate a participant who has come for a session, if the study draws them singly."""

    def allocate(
        self, protocol: Protocol, out: Path, chosen: list[str], seed: int | None
    ) -> dict[str, Any]:
        raise UserError(f"{protocol.name} has no conditions to allocate. Just run it.")

    def segments(self, recordings: "Sequence[Recording]", study: Any) -> "list[Segment]":
        """What each block replays of anyone's recordings, if they hold its stimulus order."""
        return []

    def playback(self) -> "type[Playback]":
        """What plays anyone's recordings, where they give no `segments`."""
        from psyloop.simulation.playback import Playback

        return Playback
