"""A fast run makes its samples only when they are wanted, which must change nothing."""

import numpy as np
import pytest

from psyloop.simulation.sources import DirectSource
from tests.helpers import rows, run_in
from tests.tiny import tiny_run


@pytest.mark.long
@pytest.mark.parametrize("study", ["duel", "cvsa_feedback"])
def test_it_is_the_run_in_which_every_flip_takes_samples(study, tmp_path, monkeypatch):
    lazy = tiny_run(study, tmp_path / "lazy")["folder"]
    never = property(lambda _: False, lambda *_: None)
    monkeypatch.setattr(DirectSource, "is_on_demand", never)
    eager = tiny_run(study, tmp_path / "eager")["folder"]
    assert rows(lazy) == rows(eager)
    np.testing.assert_array_equal(
        *(run_in(one).recording.signal("eeg").load().values for one in (lazy, eager))
    )
