import csv
import html
import json
import re
import shutil
from pathlib import Path

import jsonschema
import mne_bids
import numpy as np
import pandas as pd
import pydantic
import pytest
import yaml
from scipy import stats

from psyloop.reports.inference import anova, wilcoxon
from psyloop.reports.pages.page import Page
from scripts import reference
from tests.helpers import ROOT, events, psyloop, report_of, rows, run_in, sets
from tests.tiny import TINY, tiny_run

ANSWERS = ["=1+1", "<script>alert(1)</script>", 'a "quoted"; ölçü,\nsecond line', "-1.5"]


@pytest.mark.long
@pytest.mark.parametrize("answer", ANSWERS)
def test_an_answer_stays_text(tmp_path, answer):
    folder = tiny_run("duel", tmp_path, f"simulation.written_answer={json.dumps(answer)}")["folder"]
    written = psyloop("export", folder, "--csv", tmp_path / "all.csv", "--semicolons")
    with Path(written["questionnaires"]).open(encoding="utf-8-sig", newline="") as file:
        cell = next(csv.DictReader(file, delimiter=";"))["answer"]
    assert cell == "'" * (answer[0] in "=-") + answer
    assert f"<td>{html.escape(answer)}</td>" in report_of(folder)


def test_negative_numbers_stay_numbers_with_either_decimal_mark(tmp_path):
    folder = tiny_run("screw_adaptive", tmp_path, participant="007")["folder"]
    tables = []
    for flags, marks in (([], {}), (["--semicolons"], {"sep": ";", "decimal": ","})):
        path = psyloop("export", folder, "--csv", tmp_path / "all.csv", *flags)["csv"]
        tables.append(pd.read_csv(path, dtype={"participant": str}, **marks))
    pd.testing.assert_frame_equal(*tables)
    assert (tables[0].x.min() < 0, tables[0].participant[0]) == (True, "007")


def test_bids_gives_back_the_samples_and_event_times(tmp_path):
    folder = Path(tiny_run("cvsa_feedback", tmp_path, participant="p_1")["folder"])
    psyloop("export", folder, "--bids", tmp_path / "bids")
    path = mne_bids.BIDSPath("p1", "1", "cvsafeedback", datatype="eeg", root=tmp_path / "bids")
    raw, recorded = (
        mne_bids.read_raw_bids(path, verbose="error"),
        run_in(folder).recording.signal().load(),
    )
    np.testing.assert_allclose(1e6 * raw.get_data().T, recorded.values, atol=2e-3)
    cues = raw.annotations.onset[raw.annotations.description == "cue"] + recorded.times[0]
    np.testing.assert_allclose(
        cues, [float(row["time"]) for row in events(folder, "cue")], atol=2e-6
    )
    gaze = pd.read_csv(next(path.directory.glob("*gaze_physio.tsv.gz")), sep="\t", header=None)
    np.testing.assert_allclose(
        gaze, run_in(folder).recording.signal("gaze").load().values, rtol=1e-6
    )


def test_the_anova_is_a_paired_t_test_for_two_levels(tmp_path):
    values, page = np.random.default_rng(0).normal([0, 1], 1, (8, 2)), Page("")
    table = pd.DataFrame(
        {"y": values.ravel(), "Phase": ["a", "b"] * 8, "Participant": np.arange(16) // 2}
    )
    anova(page, table, ["y"], ["Phase"])
    expected, shown = (
        stats.ttest_rel(*values.T),
        page.save(tmp_path / "page.html").read_text("utf-8"),
    )
    assert f">{expected.statistic**2:.3g}<" in shown
    assert f">{expected.pvalue:.3g}<" in shown


def test_a_result_that_is_exactly_chance_keeps_its_row(tmp_path):
    table, page = pd.DataFrame({"Loss": 50.0, "Method": "CSP", "Participant": [1, 2, 3]}), Page("")
    wilcoxon(page, table, ["Method"], "Loss", 50)
    assert "<td>CSP</td>" in page.save(tmp_path / "page.html").read_text("utf-8")


@pytest.mark.long
def test_a_cohort_goes_from_simulation_to_statistics(tmp_path):
    settings = sets(*TINY["tacs"], "trials=6")
    cohort = psyloop(
        "simulate", "tacs", "--participants", 3, "--seed", 1, "--out", tmp_path, *settings
    )
    assert len(cohort["runs"]) == 6
    psyloop("unblind", "tacs", "--out", tmp_path)
    assert "Phase × Condition" in Path(psyloop("report", cohort["folder"])["report"]).read_text(
        "utf-8"
    )
    psyloop("export", cohort["folder"])
    sessions = {(row["participant"], row["condition"]) for row in rows(cohort["folder"], "export")}
    assert sessions == {(f"sim0{n}", one) for n in (1, 2, 3) for one in ("at_alpha", "above_alpha")}


def schema_in(text):
    """Releases of pydantic write 3 or 3.0, and state this default or leave it out."""
    default = ("additionalProperties", True)
    return json.loads(text, object_pairs_hook=lambda pairs: dict(p for p in pairs if p != default))


@pytest.mark.skipif(pydantic.VERSION.startswith("2.7."), reason="it words a schema otherwise")
def test_the_schema_and_reference_are_current():
    for path, text in reference.files().items():
        read = schema_in if path.suffix == ".json" else str
        assert read(path.read_text("utf-8")) == read(text), "run python scripts/reference.py"


def test_the_schema_takes_the_bundled_protocols_and_not_a_misspelt_key():
    schema, protocols = (
        psyloop("schema"),
        yaml.safe_load((ROOT / "protocols.yaml").read_text("utf-8")),
    )
    jsonschema.validate(protocols, schema)
    protocols["studies"]["duel"]["blok_s"] = 5
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(protocols, schema)


def test_the_manuals_own_experiment_runs(tmp_path):
    manual = (ROOT / "docs/own-experiment.md").read_text("utf-8").partition("## Write a")[2]
    script, study = (
        re.search(f"```{kind}\n(.*?)```", manual, re.S)[1] for kind in ("python", "yaml")
    )
    assert len(script.splitlines()) < 60
    psyloop("init", tmp_path)
    (tmp_path / "alpha_game.py").write_text(script, "utf-8")
    with (tmp_path / "protocols.yaml").open("a", encoding="utf-8") as file:
        file.write(study)
    command = ("run", "alpha", "--participant", "p", "--source", "sim", "--fast", "--seed", 1)
    folder = Path(psyloop(*command, "--protocols", tmp_path / "protocols.yaml")["folder"])
    alpha = run_in(folder).trials.groupby("condition").alpha_db.mean()
    assert alpha["relax"] > alpha["calculate"] + 2
    assert psyloop("verify", folder)["ok"]


def test_a_number_field_has_decimal_commas_though_the_first_persons_is_empty(tmp_path):
    for who, typed in (("a", ""), ("b", "56.5")):
        run = ("run", "pinwheel", "--participant", who, "--source", "sim", "--fast")
        keys = sets(*TINY["pinwheel"], "participant_fields={cap: number}")
        psyloop(*run, "--out", tmp_path, "--field", f"cap={typed}", *keys)
    psyloop("export", tmp_path / "pinwheel", "--semicolons")
    assert "56,5" in (tmp_path / "pinwheel/export.csv").read_text("utf-8")


def test_no_table_of_an_earlier_export_stays_beside_a_new_one(tmp_path):
    data = shutil.copytree(ROOT / "tests/format_3", tmp_path / "data")
    (mine := tmp_path / "trials_practice.csv").write_text("my own notes")
    answers = Path(
        psyloop("export", data / "tacs", "--csv", tmp_path / "trials.csv")["questionnaires"]
    )
    assert answers.exists()
    psyloop("export", data / "nback", "--csv", tmp_path / "trials.csv")
    assert mine.exists() and not answers.exists()
