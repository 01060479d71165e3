"""What a study's report and exports take from a run's report. It is kept in the study's cache."""

import json
from collections.abc import Sequence
from dataclasses import astuple, dataclass, field
from typing import Any

import pandas as pd

from psyloop.analysis.estimates import Estimate
from psyloop.analysis.results import Result
from psyloop.analysis.selection import Candidate
from psyloop.analysis.verdict import Verdict
from psyloop.reports.pages.page import Headline
from psyloop.store.csvfiles import to_json

_TABLES = ("measures", "own_columns")


@dataclass
class Written:
    candidate: Candidate
    verdict: Verdict
    headlines: Sequence[Headline]
    measures: pd.DataFrame | None = None
    own_columns: pd.DataFrame | None = None
    """The means of those that an edited script has added to a bundled paradigm's."""
    shared: Sequence[dict[str, Any]] = ()
    methods: Sequence[str] = ()
    alerts: Sequence[str] = ()
    notes: Sequence[str] = ()
    scores: Sequence[dict[str, Any]] = ()
    levels: dict[str, str] = field(default_factory=dict)
    keys: dict[str, str] = field(default_factory=dict)
    """A digest of each key of the study and the lab that pooled runs should share."""
    is_blind: bool = False
    trials: int = 0
    excluded_trials: int = 0

    def as_json(self) -> Any:
        tables = {
            name: table.to_dict("list")
            for name in _TABLES
            if (table := getattr(self, name)) is not None
        }
        headlines = [astuple(one) for one in self.headlines]
        return json.loads(to_json(vars(self) | tables | {"headlines": headlines}))

    @staticmethod
    def of_json(stored: dict[str, Any]) -> "Written":
        candidate = Candidate(*stored["candidate"])
        own: dict[str, Any] = {
            "candidate": candidate._replace(
                results=[Result(*one) for one in stored["candidate"][4]]
            ),
            "verdict": Verdict(*stored["verdict"]),
            "headlines": [Headline(h[0], Estimate(*h[1]), *h[2:]) for h in stored["headlines"]],
        }
        tables = {name: pd.DataFrame(stored[name]) for name in _TABLES if stored[name] is not None}
        return Written(**stored | own | tables)
