"""The labelled trials of anyone's recording."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from decoders.core.samples import Samples
from psyloop.errors import UserError
from psyloop.recordings.events import label_of, name_key
from psyloop.recordings.markers import not_understood
from psyloop.recordings.recording import Recording


class LabelledTrial(NamedTuple):
    """One trial of a recording.

    Attributes:
        eeg: Its samples, shaped (samples, channels), in µV.
        label: The name of its event, such as `"left"`.
        onset: The time of that event, in seconds.
    """

    eeg: Samples
    label: str
    onset: float


def labelled_trials(
    recording: Recording,
    labels: Sequence[str],
    span_s: Sequence[float],
    channels: Sequence[str] | None = None,
    notes: list[str] | None = None,
) -> list[LabelledTrial]:
    """Cut out the EEG after each event that has one of these labels.

    Args:
        recording: A recording, or a run's `recording`.
        labels: Names of events, such as `["left", "right"]`. Case and spaces do not matter.
        span_s: The start and the end of a trial, in seconds from its event.
        channels: The EEG channels. By default all are taken.
        notes: A list that is told what was inferred, and which trials were left out.
    """
    eeg, wanted = recording.signal("eeg", channels), {name_key(one): one for one in labels}
    events = [e for e in recording.events if not e.kind and name_key(label_of(e)) in wanted]
    if not events:
        raise UserError(not_understood(recording, labels[:4]))
    events.sort(key=lambda event: event.time)
    early_s = 1e-3 / eeg.rate  # an event's time is often rounded
    spans = [(e.time + span_s[0] - early_s, e.time + span_s[1] - early_s) for e in events]
    lacks = [eeg.lack(*span) for span in spans]
    found = [
        LabelledTrial(samples, wanted[name_key(label_of(event))], event.time - early_s)
        for event, samples, lack in zip(events, eeg.stretches(spans), lacks, strict=True)
        if not lack and len(samples)
    ]
    told = [
        f"{n} trials are left out, since they lie {why}."
        for why, n in Counter(lacks).items()
        if why
    ]
    if not found:
        why = eeg.too_short(span_s[1]) or " ".join(told)
        raise UserError(f"{recording.path} has no whole trial. {why}")
    if notes is not None:
        notes += [*recording.remarks("eeg"), *(f"{recording.path.name}: {one}" for one in told)]
    return found
