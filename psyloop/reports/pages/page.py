"""A self-contained HTML page, from the templates beside this file. All text is escaped."""

import base64
import contextlib
import functools
import html
import io
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2
import matplotlib
import pandas as pd
from cycler import cycler
from markupsafe import Markup

from psyloop import __version__
from psyloop.analysis.estimates import Estimate, limits_of
from psyloop.analysis.results import Result, distinct, of_figures, of_table
from psyloop.reports.pages.figure_files import write_figure
from psyloop.reports.pages.sentences import number
from psyloop.store.files import write_whole

if TYPE_CHECKING:
    from matplotlib.figure import Figure

HEADLINES = "Headlines"
# Okabe and Ito's, which stay apart in every kind of colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555")
_PLOT_STYLE: Any = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "font.size": 9,
    "text.parse_math": False,  # a $ in a user's label is a dollar sign
    "svg.fonttype": "none",  # journals and drawing programs want text as text
    "pdf.fonttype": 42,
}


@dataclass(frozen=True)
class Headline:
    label: str
    estimate: Estimate
    basis: str = ""
    """What it was counted over, such as `25 letters`."""
    chance_bound: float | None = None
    published: str = ""
    limits: tuple[float, float] | None = None
    """What it can be, where its label does not say."""
    levels: str = ""
    """In a study's report, the levels of the design whose mean it is."""


class Page:
    """A report that is being written. Each method adds to its end, and any text stays text."""

    def __init__(self, title: str, figure_folder: Path | None = None) -> None:
        """With `figure_folder`, each figure is written there too."""
        self.title, self.subtitle = title, ""
        self.headlines: list[Headline] = []
        self.concerns: list[str] = []
        """What a reader should look at before using the results."""
        self.opening: dict[str, Any] = {}
        """The `verdict` and `overview` that the template puts first."""
        self.shared: list[dict[str, Any]] = []
        """A run's curves and maps, of which the study's report draws the grand averages."""
        self.within: Sequence[str] = ()
        self.between: Sequence[str] = ()
        """The factors of the study's design, which every ANOVA on the page takes in."""
        self.levels: Mapping[str, Sequence[str]] = {}
        """Each factor's levels, in the protocol's order. The session's number is not among them."""
        self._folder, self._figures = figure_folder, 0
        self._lead: list[dict[str, Any]] = []
        self._body: list[dict[str, Any]] = []
        self._parts = self._body

    @contextlib.contextmanager
    def at_the_top(self) -> Iterator[None]:
        """What is added meanwhile goes before the table of contents."""
        self._parts = self._lead
        yield
        self._parts = self._body

    def in_order(self, table: pd.DataFrame) -> pd.DataFrame:
        """Sorted by the design's factors, with their levels as the protocol lists them."""

        def places(column: pd.Series) -> pd.Series:
            if levels := self.levels.get(str(column.name)):
                return column.map({level: n for n, level in enumerate(levels)})
            return pd.to_numeric(column, errors="coerce")

        factors = [name for name in (*self.between, *self.within) if name in table]
        return table.sort_values(factors, kind="stable", key=places)

    def chapter(self, text: str) -> None:
        self._add("chapter", text=text, anchor=f"part-{len(self._body)}")

    def heading(self, text: str) -> None:
        """Add a heading.

        Args:
            text: Its words.
        """
        self._add("heading", text=text, anchor=f"part-{len(self._body)}")

    def text(self, text: str) -> None:
        """Add a paragraph.

        Args:
            text: Its words.
        """
        if self._parts[-1:] != [{"kind": "text", "text": text}]:  # once is enough
            self._add("text", text=text)

    def notice(self, text: str) -> None:
        self._add("notice", text=text)

    def concern(self, text: str) -> None:
        """Add a warning, which also makes the run's verdict "Check before use".

        Args:
            text: Its words.
        """
        self.concerns.append(text)
        self.notice(text)

    def headline(self, label: str, estimate: Estimate, *more: Any, **named: Any) -> None:
        """Add a main figure to the top of the report, and to the table of results.

        Args:
            label: The measure with its unit, such as `"Accuracy (%)"`.
            estimate: Its value and interval.
            *more: What it was counted over, such as `"25 letters"`.
            **named: `chance_bound`, and a `published` figure as text.
        """
        if math.isfinite(estimate.value):
            found = Headline(label, estimate, *more, **named)
            low, high = found.limits or limits_of(label)
            is_inside = low <= estimate.value <= high
            self.headlines.append(
                replace(found, estimate=estimate.within(low, high)) if is_inside else found
            )

    def share_curves(
        self, title: str, x_is: str, y_is: str, lines: Mapping[str, pd.Series]
    ) -> None:
        self._share(title, lines, x_is=x_is, y_is=y_is)

    def share_maps(self, title: str, unit: str, maps: Mapping[str, pd.Series]) -> None:
        """Hand a run's scalp maps to the study's report, which averages them and tests them against
        0.

        Args:
            title: What the maps show.
            unit: Such as `"dB"`.
            maps: For each map's name, a value for each electrode.
        """
        self._share(title, maps, unit=unit)

    def _share(self, title: str, series: Mapping[str, pd.Series], **labels: str) -> None:
        own = {name: [one.index.tolist(), one.tolist()] for name, one in series.items() if len(one)}
        self.shared += [{"title": title, "series": own, **labels}] if own else []

    def sections(self) -> Iterator[tuple[str, str, dict[str, Any]]]:
        """Each part, with its chapter and the heading above it."""
        chapter = heading = ""
        for part in self._body:
            chapter = part["text"] if part["kind"] == "chapter" else chapter
            heading = part["text"] if "anchor" in part else heading
            yield chapter, heading, part

    def results(self) -> list[Result]:
        """Every figure of the headlines, of the facts, and of the tables among the results."""
        found = [
            one._replace(ci_low=float(head.estimate.low), ci_high=float(head.estimate.high))
            for head in self.headlines
            for one in of_figures({head.label: float(head.estimate.value)}, HEADLINES)
        ]
        for chapter, heading, part in self.sections():
            if part["kind"] == "facts":
                found += of_figures(part["facts"], heading)
            elif part["kind"] == "table" and chapter == "Results":
                found += of_table(part["columns"], part["is_number"], part["rows"], heading)
        return distinct(found)

    def facts(self, facts: Mapping[str, Any]) -> None:
        """Add a list of named values.

        Args:
            facts: Each value by its name.
        """
        self._add("facts", facts=dict(facts))

    def to_paste(self, paragraphs: Iterable[str], are_tests: bool = False) -> None:
        """A long list of tests is folded away, since their table stands above it."""
        self._add("paste", paragraphs=list(paragraphs), are_tests=are_tests)

    def references(self, entries: Iterable[str]) -> None:
        self._add(
            "references",
            entries=sorted(
                set(entries),
                key=lambda text: unicodedata.normalize("NFKD", text).encode("ascii", "ignore"),
            ),
        )

    def table(self, rows: pd.DataFrame | Iterable[Mapping[str, Any]], caption: str = "") -> None:
        """Add a table.

        Args:
            rows: A DataFrame, or a dictionary for each row.
            caption: What the table shows.
        """
        table = rows if isinstance(rows, pd.DataFrame) else pd.DataFrame(list(rows))
        self._add(
            "table",
            caption=caption,
            columns=list(table.columns),
            is_number=[pd.api.types.is_numeric_dtype(dtype) for dtype in table.dtypes],
            rows=list(table.itertuples(index=False)),
        )

    @contextlib.contextmanager
    def figure(
        self,
        caption: str,
        columns: int = 1,
        rows: int = 1,
        inches: tuple[float, float] | None = None,
        **options: Any,
    ) -> Iterator[Any]:
        """Add a plot, as in `with page.figure("Errors by block") as axes:`.

        Args:
            caption: What the plot shows.
            columns: How many panels stand side by side.
            rows: How many rows of panels there are.
            inches: The figure's width and height.
            **options: They are passed to Matplotlib's `subplots`.
        """
        from matplotlib.figure import Figure  # slow to load, and a run's start has no use for it

        with matplotlib.rc_context(_PLOT_STYLE):
            size = inches or (min(9.2, 4.2 + 2.4 * columns), 0.5 + 2.4 * rows)
            figure = Figure(figsize=size, layout="constrained")
            yield figure.subplots(rows, columns, **options)
            self._keep(figure, caption)

    def save(self, path: Path) -> Path:
        page = _templates().get_template("page.html")
        labels = list(dict.fromkeys(one.label for one in self.headlines))[:4]
        cards = [[one for one in self.headlines if one.label == label] for label in labels]
        parts = {"cards": cards, "lead": self._lead, "body": self._body, "version": __version__}
        write_whole(path, page.render(page=self, **parts, **self.opening).encode())
        return path

    def _keep(self, figure: "Figure", caption: str) -> None:
        from matplotlib.backends.backend_agg import FigureCanvasAgg

        self._figures += 1
        picture = io.BytesIO()
        figure.set_dpi(160)
        FigureCanvasAgg(figure).print_png(picture)  # `savefig` would go through it twice
        if self._folder:
            section = next((one["text"] for one in reversed(self._parts) if "anchor" in one), "")
            write_figure(figure, self._folder, self._figures, section)
        self._add(
            "figure",
            caption=caption,
            number=self._figures,
            width=round(100 * figure.get_figwidth()),
            png=base64.b64encode(picture.getvalue()).decode(),
        )

    def _add(self, kind: str, **content: Any) -> None:
        self._parts.append({"kind": kind, **content})


class UndrawnPage(Page):
    """For when only a report's measures are wanted."""

    def _keep(self, figure: "Figure", caption: str) -> None:
        pass


@functools.cache
def _templates() -> jinja2.Environment:
    loader = jinja2.FileSystemLoader(Path(__file__).with_name("templates"))
    environment = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"shown": _shown, "prose": _prose, "number": number}
    return environment


def _shown(value: Any) -> Markup:
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return Markup("–")
    if isinstance(value, float):
        return Markup(f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}")
    return Markup(html.escape(str(value)))


def _prose(text: str) -> Markup:
    """Messages that the terminal shows too have commands and keys between backticks."""
    return Markup(re.sub("`([^`]+)`", r"<code>\1</code>", html.escape(text)))
