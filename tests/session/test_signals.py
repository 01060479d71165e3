from types import SimpleNamespace

import numpy as np

from psyloop.recordings.chunks import Chunk
from psyloop.recordings.spec import StreamSpec
from psyloop.session.signals import Signal, Stream
from psyloop.store.writing.recorder import Track


def test_a_script_that_changes_its_samples_in_place_changes_no_one_elses():
    spec, chunks = StreamSpec.plain("eeg", 100, ["Cz", "Pz"]), [None]
    chunks.append(Chunk(np.ones((3, 2)), np.array([5, 5.01, 5.02])))
    feed = SimpleNamespace(spec=spec, read=lambda: chunks.pop() if chunks else None)
    stream = Stream(feed, track := Track(1, spec))
    first, second = (Signal(stream, [0, 1], 5) for _ in range(2))
    samples = first.pull()
    samples.times -= 5
    samples.values *= 2
    samples.values = samples.values[:, :1]
    assert samples.values.tolist() == [[2]] * 3
    other, recorded = second.pull(), track.queue[0]
    assert other.times[0] == recorded.taken[0] == 5
    assert other.values.max() == recorded.values.max() == 1
