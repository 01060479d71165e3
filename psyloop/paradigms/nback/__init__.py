"""The auditory n-back task."""

from psyloop.errors import UserError
from psyloop.paradigms.nback.keys import NbackStudy
from psyloop.paradigms.shared.workload.keys import WORKLOAD_HZ
from psyloop.protocol.lab import Lab
from psyloop.protocol.paradigm import Paradigm, Plan, SavedDecoder, Step


def plan(study: NbackStudy, lab: Lab) -> Plan:
    def warnings() -> list[str]:
        from stimuli.clips import duration_s

        if study.start_on == "marker" and set(lab.streams) <= {"eeg"}:
            raise UserError("start_on is marker, but lab.streams has no marker stream. Add one.")
        long = [file.name for file in study.digit_files() if duration_s(file) > study.digit_s]
        return [f"{', '.join(long)} last longer than digit_s, and will overlap."] if long else []

    index, name = study.index, f"0-back or {study.back}-back"
    trained = 2 * index.training_pairs * index.enabled
    steps = [Step(name, study.block_s, n < trained) for n in range(2 * study.blocks_each)]
    steps += [Step("another task", index.follow_s)] if index.enabled and index.follow_s else []
    return Plan(
        [steps],
        highest_hz=WORKLOAD_HZ,
        live_eeg_use="its workload index" if index.enabled else "",
        sound="task",
        practice_blocks=(1, 2),
        warnings=warnings,
    )


PARADIGM = Paradigm(
    script="auditory_nback.py",
    keys=NbackStudy,
    plan=plan,
    participant=".participant:Player",
    analysis=".report:ANALYSIS",
    console_columns=("back", "digit", "response", "rt_s"),
    check_streams="..shared.workload.needs:check_streams",
    decoder=SavedDecoder("index.npz", {"window_s": "index.window_s"}),
    demos={
        "nback_index": (
            *("blocks_each=2", "block_s=24", "digit_s=2", "epoch_s=8", "simulation.effect=3"),
            *("index={training_pairs: 1, window_s: 4, follow_s: 20}",),
        )
    },
    demo=("nback", "blocks_each=2", "block_s=24", "digit_s=2", "epoch_s=8"),
)
