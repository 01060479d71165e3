"""What a reader meets first, and the files that go into a paper."""

import html
import re
import shutil
from pathlib import Path
from urllib.parse import unquote
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from psyloop.analysis.estimates import Estimate
from psyloop.reports.group import outliers
from psyloop.reports.pages.page import Headline
from psyloop.reports.written import Written
from tests.helpers import ROOT, escape_at, psyloop, report_of, run_in
from tests.tiny import TINY, tiny_run


def verdict(folder):
    return html.unescape(
        re.search(r'<section class="verdict.*?</section>', report_of(folder), re.S)[0]
    )


@pytest.mark.long
def test_the_verdict_follows_what_happened(tmp_path, fail):
    settings = ("calibration_words=[AEIBF]", "simulation.channels=[Cz,P1,Pz,P2,PO7,PO8]")
    assert "<h2>Usable</h2>" in verdict(tiny_run("speller", tmp_path, *settings)["folder"])
    guessing = tiny_run("speller", tmp_path, *settings, "simulation.effect=0", session=2)
    assert "near chance" in verdict(guessing["folder"])
    with escape_at(4):
        assert "Not usable" in verdict(tiny_run("speller", tmp_path, session=3)["folder"])
    fail("Pz", "flat", 4, 8)
    folder = tiny_run("speller", tmp_path, *settings, session=4)["folder"]
    assert "Check before use" in verdict(folder)
    assert "1 of 6 EEG channels were bad at some time: Pz (flat)" in verdict(folder)

    psyloop("report", folder, "--figures", tmp_path / "figures")
    spans = pd.read_csv(tmp_path / "figures/figure-01.csv").set_index("series")
    origin = run_in(folder).events[0].time
    assert 60 * spans.low["Bad channels"] + origin == pytest.approx(4.25, abs=0.3)
    assert spans.value["Bad channels"] == "Pz"
    assert len(spans.loc["Blocks"]) == 2


@pytest.mark.long
@pytest.mark.parametrize("study", TINY)
def test_a_format_1_run_gets_the_whole_page_and_its_figures(tmp_path, study):
    folder = shutil.copytree(ROOT / "tests/format_1" / study, tmp_path / study) / "sub-p1/ses-1"
    psyloop("report", folder, "--figures", tmp_path / "figures")
    page = report_of(folder)
    order = (
        'class="verdict',
        'class="headlines"',
        "Figure 1.",
        "<nav",
        ">Results</h2>",
        ">Quality</h2>",
        ">Methods</h2>",
        "Peirce, J.",
    )
    assert (np.diff([page.index(part) for part in order]) > 0).all()
    assert "`" not in page
    assert not re.search(r"\bnan\b|(src|href)=.http", re.sub("base64,[^>]+", "", page))
    assert set(re.findall('href="#(.+?)"', page)) <= set(re.findall('id="(.+?)"', page))
    tables = sorted((tmp_path / "figures").glob("*.csv"))
    assert len(tables) == page.count("<figure>")
    for table in tables:
        assert len(pd.read_csv(table)), table.name
        assert table.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
        assert ElementTree.parse(table.with_suffix(".svg")).findall(".//{*}text")


def test_a_figures_table_has_the_curve_and_its_interval(tmp_path):
    folder = tiny_run("speller", tmp_path, "decoder.lowpass_hz=20", "copy_words=[HI]")["folder"]
    psyloop("report", folder, "--figures", tmp_path / "figures")
    numbers = pd.read_csv(next(tmp_path.glob("figures/*event-related*.csv")))
    target = numbers[numbers.series == "target (16)"].query("300 <= x <= 550")
    peak = target.loc[target.y.idxmax()]
    assert (peak.x_is, peak.y_is) == ("Time from flash (ms)", "Amplitude (µV)")
    assert f"{peak.y:.3g}</dd>" in report_of(folder)
    assert peak.high - peak.y == pytest.approx(peak.y - peak.low, abs=1e-3)
    assert 0 < peak.low < peak.y
    assert "at 0.1–20 Hz" in report_of(folder)
    assert "trained on 2 calibration letters" in report_of(folder)


@pytest.mark.long
def test_a_studys_page_links_to_each_run_and_names_settings_that_differ(tmp_path):
    for person, repetitions in (("a.1", 2), ("Ü", 2), ("c", 3)):
        tiny_run("speller", tmp_path, f"repetitions={repetitions}", participant=person)
    page = Path(psyloop("report", tmp_path / "speller")["report"])
    text = page.read_text("utf-8")
    links = {(page.parent / unquote(link)) for link in re.findall('href="([^#].+?)"', text)}
    assert links == set(page.parent.glob("sub-*/ses-1/report.html"))
    assert "different settings of: repetitions." in text
    assert "Wilcoxon signed-rank test, W = 0" in text


@pytest.mark.parametrize(
    ("values", "far"),
    [
        ([80, 84, 78, 90, 73, 20], {5}),
        ([100] * 9 + [10], {9}),
        ([80, 84, 78, 90, 73, 66], set()),
        ([1, 1, 9], set()),
    ],
)
def test_outliers(values, far):
    kept = {
        n: Written(None, None, [Headline("y", Estimate(value))]) for n, value in enumerate(values)
    }
    assert outliers(kept) == {(n, "y") for n in far}


@pytest.mark.long
def test_a_channel_that_rails_under_stimulation_stays_unmentioned(tmp_path, fail):
    begun = (
        run_in(tiny_run("tacs", tmp_path / "first")["folder"]).named("stimulation_start")[0].time
    )
    fail("Oz", "railed", begun + 1, begun + 7)
    folder = tiny_run("tacs", tmp_path / "data")["folder"]
    assert not run_in(folder).named("channel_failed")
    psyloop("report", folder, "--figures", tmp_path / "out")
    psyloop("export", folder, "--bids", tmp_path / "out/bids")
    told = [report_of(folder), *(one.read_text("utf-8") for one in tmp_path.glob("out/*.csv"))]
    told.append(next(tmp_path.glob("out/bids/**/*_channels.tsv")).read_text("utf-8"))
    assert not re.search("railed|Bad channels,|at_alpha|above_alpha", "".join(told))
