"""A page that keeps its tables, facts and figures as data, and renders nothing."""

import contextlib

import pandas as pd

from psyloop.reports.pages.figure_files import stated
from psyloop.reports.pages.page import Page
from tests.helpers import run_in


class Findings(Page):
    def __init__(self):
        super().__init__("")
        self.tables, self.stated, self.notices, self.pasted = [], {}, [], []
        self._drawn = []

    def table(self, rows, caption=""):
        self.tables.append(pd.DataFrame(rows if isinstance(rows, pd.DataFrame) else list(rows)))

    def facts(self, facts):
        self.stated |= facts

    def to_paste(self, paragraphs, are_tests=False):
        self.pasted += paragraphs

    def notice(self, text):
        self.notices.append(text)

    @contextlib.contextmanager
    def figure(self, caption, columns=1, rows=1, inches=None, **options):
        from matplotlib.figure import Figure

        self._drawn.append((caption, figure := Figure()))
        yield figure.subplots(rows, columns, **options)

    def panels(self, words):
        """Of the first figure whose caption has these words."""
        return next(figure.axes for caption, figure in self._drawn if words in caption)

    def curve(self, words, label):
        line = next(one for one in self.panels(words)[0].lines if one.get_label().startswith(label))
        return pd.Series(line.get_ydata(), line.get_xdata())

    def scalp(self, words, title):
        axes = next(one for one in self.panels(words) if one.get_title() == title)
        return {row["x"]: row["y"] for row in stated[axes]}

    def having(self, *columns):
        """All rows of the tables with these columns."""
        return pd.concat(table for table in self.tables if set(columns) <= set(table))

    def p(self, **cells):
        """Of the first test whose row has these cells."""
        rows = self.having("p", *cells)
        return rows[(rows[list(cells)] == pd.Series(cells)).all(axis=1)].p.iloc[0]

    @property
    def confounds(self):
        return " ".join(one for one in self.notices if "The design confounds" in one)


def findings(folder):
    """A run's report, with its rows for the group as `measures`."""
    run, page = run_in(folder), Findings()
    page.measures = run.paradigm.part("analysis").report(run, page)
    return page
