"""The demos, compiled by PsychoPy and run in a window against the simulated participant."""

import json
import shutil
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import signal

from psyloop.data import open_run
from tests.helpers import ROOT, details, events, psyloop, report_of, run_in, trials_of

DEMOS = ROOT / "psyloop/builder/demos"
LOAD = """
from psychopy import plugins
plugins.activatePlugins()
from psychopy import experiment
from psychopy.scripts.psyexpCompile import compileScript
exp = experiment.Experiment()
exp.loadFromXML({name!r} + ".psyexp")
exp.settings.params["Show info dlg"].val = False
exp.settings.params["Window size (pixels)"].val = "[320, 240]"
loop = exp.flow.loopDict and next(iter(exp.flow.loopDict))
def add(routine, kind, name, **values):
    new = experiment.getAllComponents(fetchIcons=False)[kind](exp, routine, name=name)
    for key, value in values.items():
        new.params[key.replace("_", " ")].val = value
    exp.routines[routine].addComponent(new)
"""


@pytest.fixture
def build(display, spawn, tmp_path):
    """Change a demo by these statements, and then compile it."""
    for file in DEMOS.glob("*/*.*"):
        shutil.copy(file, tmp_path)

    def compile_(name, changes):
        code = f"{LOAD.format(name=name)}{changes}\ncompileScript(exp, None, 'compiled.py')"
        return spawn("-c", code, cwd=tmp_path)

    return compile_


@pytest.mark.long
def test_the_neurofeedback_demo_follows_the_planted_alpha(build, spawn, tmp_path):
    changes = """
loop.params["nReps"].val = "2"
exp.getComponentFromName("alpha").params["baseline"].val = "2"
for name in ("welcome", "prompt", "disc"):
    exp.getComponentFromName(name).params["stopVal"].val = "3.5"
add("task", "CodeComponent", "note", End_Routine="thisExp.addData('width', disc.size[0])")
"""
    build("alpha_neurofeedback", changes).finish()
    (tmp_path / "protocols.yaml").write_text(
        "version: 1\nsimulation: {effect: 3, reading_s: 0}\nstudies: {other: {paradigm: duel}}"
    )
    spawn("compiled.py", cwd=tmp_path).finish()
    folder = tmp_path / "data/alpha_neurofeedback/sub-demo/ses-1"
    run, trials = run_in(folder), trials_of(folder)
    assert (run.status, list(trials.condition)) == ("complete", ["relax", "calculate"] * 2)
    means = trials.groupby("condition")[["alpha", "width"]].mean()
    assert means.alpha.relax > means.alpha.calculate + 3
    assert means.width.relax > means.width.calculate

    eeg, logged = (
        run.recording.signal("eeg", ["PO7", "Oz", "PO8"]).load(),
        details(folder, "values")[1],
    )
    end = abs(eeg.times - logged["times"][20]).argmin() + 1
    hz, density = signal.periodogram(eeg.values[end - 500 : end], 500, "hann", axis=0)
    assert logged["values"][20] == pytest.approx(
        10 * np.log10(density[(hz >= 8) & (hz <= 12)].mean()), abs=1e-3
    )
    assert trials.alpha[1] == pytest.approx(np.mean(logged["values"]), abs=1e-4)

    theirs = pd.read_csv(next((tmp_path / "data").glob("demo_*.csv")))
    ours = pd.read_csv(folder / "psychopy.csv")
    assert ours["disc.started"].tolist() == pytest.approx(
        theirs["disc.started"].tolist()[: len(ours)], abs=1e-4, nan_ok=True
    )
    assert list((tmp_path / "data").glob("demo_*.psydat"))
    assert events(folder, "signal_check")
    assert psyloop("verify", folder)["ok"]
    assert list(pd.read_csv(psyloop("export", folder)["csv"]).alpha) == list(trials.alpha)


@pytest.mark.long
def test_the_oddball_demo_marks_the_flip_of_each_letter_and_finds_the_p300(build, spawn, tmp_path):
    changes = """
loop.params["nReps"].val = "6"
exp.getComponentFromName("eeg").params["signalCheck"].val = False
exp.getComponentFromName("eeg").params["console"].val = False
exp.getComponentFromName("welcome").params["stopVal"].val = "0.5"
exp.getComponentFromName("goodbye").params["stopVal"].val = "0.1"
"""
    build("oddball", changes).finish()
    (tmp_path / "protocols.yaml").write_text(
        "version: 1\nsimulation: {effect: 8}\nstudies: {oddball: {paradigm: oddball.py}}"
    )
    assert (
        "Console:"
        not in (process := spawn("compiled.py", cwd=tmp_path)).finish() + process.messages
    )
    folder = tmp_path / "data/oddball/sub-demo/ses-1"
    raw, trials = open_run(folder)
    marked = events(folder, "stimulus")
    shown = trials.dropna(subset="symbol.started")  # a busy computer can miss one's few frames
    assert (len(trials), [row["value"] for row in marked]) == (30, list(shown.condition))
    apart = np.array([float(row["time"]) for row in marked]) - shown["symbol.started"]
    assert np.median(abs(apart - apart.median())) < 0.001
    with mne.use_log_level("error"):
        epochs = mne.Epochs(
            raw, *mne.events_from_annotations(raw, regexp="stimulus"), tmax=0.7, picks="Pz"
        )
        target, standard = (epochs[label].average() for label in ("target", "standard"))
    wave = 1e6 * (target.data - standard.data)[0]
    assert wave.max() > 25
    assert target.times[wave.argmax()] == pytest.approx(0.35, abs=0.08)
    assert "Too rare to draw: target" in report_of(folder)
    assert "Mean trials.thisN" not in report_of(folder)


@pytest.mark.long
def test_each_measure_compiles_and_a_missing_connection_is_named(build, tmp_path):
    changes = """
add("trial", "EegValueComponent", "side", measure="lateralisation", left="O1, PO7", band="8, 14")
add("trial", "EegValueComponent", "load", measure="saved decoder", decoder="it's/index.npz")
add("trial", "EegValueComponent", "german", band="7,5; 12", smoothing="0,25")
add("trial", "EegValueComponent", "smr", measure="feedback: ratio", rule="percentile")
exp.getComponentFromName("eeg").params["stream"].val = "Amp's"
compileScript(exp, None, "whole.py")
for name in ("EegLinkComponent", "EegValueComponent", "EegMarkerComponent"):
    profile = experiment.getAllComponents(fetchIcons=False)[name].getTemplateJSON()
    assert profile["iconSVG"] and profile["tooltip"]
    assert all(param["hint"] for param in profile["params"].values())
exp.getComponentFromName("eeg").disabled = True
"""
    process = build("oddball", changes)
    assert process.popen.wait(120) == 1
    assert "one Eeg Link component in the flow, and there are 0" in process.messages
    script = (tmp_path / "whole.py").read_text("utf-8-sig")
    compile(script, "whole.py", "exec")
    for call in (
        "'side', 'O1, PO7', 'PO8', (8, 14)",
        "'load', \"it's/index.npz\"",
        "(7.5, 12)",
        "threshold={'rule': 'percentile', 'share': 0.4},",
        "other_band_hz=((4, 7)),",
        "smoothing_s=0.25,",
        'stream="Amp\'s"',
    ):
        assert call in script


def test_the_app_gains_the_demos_and_loads_no_engine(spawn, tmp_path):
    code = f"""
import json, sys, types
from psychopy import plugins, prefs
prefs.builder["unpackedDemosDir"] = {str(tmp_path)!r}
sys.modules["psychopy_app"] = types.ModuleType("psychopy_app")
plugins.scanPlugins()
assert plugins.loadPlugin("psyloop")
print(json.dumps([one for one in sys.modules if one.startswith(("psyloop", "decoders", "pylsl"))]))
"""
    loaded = json.loads(spawn("-c", code).finish().splitlines()[-1])
    assert all(name == "psyloop" or name.startswith("psyloop.builder") for name in loaded)
    found = sorted(Path(file).parent.name for file in tmp_path.glob("psyloop/*/*.psyexp"))
    assert found == ["Alpha neurofeedback", "Oddball"]
