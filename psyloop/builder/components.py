"""Builder's components. Each writes a call or two of `psyloop.live`."""

import ast
import re
from pathlib import Path
from typing import Any

from psychopy.experiment.components import BaseComponent, Param
from psychopy.experiment.routines import Routine
from psychopy.experiment.utils import CodeGenerationException

ICONS = Path(__file__).with_name("icons")
SOURCES = {
    "lab streams; simulated when piloting": "'sim' if PILOTING else 'lsl'",
    "lab streams": "'lsl'",
    "simulated participant": "'sim'",
}
BAND_POWER, LATERALISATION, DECODER = MEASURES = "band power", "lateralisation", "saved decoder"
FEEDBACK = {
    f"feedback: {one}": one for one in ("amplitude", "ratio", "asymmetry", "coherence", "decoder")
}
RULES = {"z": "z", "fixed": "value", "percentile": "share", "staircase": "share"}
_START = ("startType", "startVal", "startEstim", "saveStartStop", "syncScreenRefresh")
_STOP = ("stopType", "stopVal", "durationEstim")


class _Ours(BaseComponent):
    categories = ["EEG"]
    targets = ["PsychoPy"]
    plugin = "psyloop"

    def _drop(self, *keys: str) -> None:
        for key in keys:
            del self.params[key]

    def _ask(self, key: str, default: Any, kind: str, label: str, hint: str, **more: Any) -> None:
        field = "choice" if "allowedVals" in more else {"bool": "bool", "file": "file"}.get(kind)
        options = {"inputType": field or "single", "categ": "Basic", "updates": "constant"} | more
        self.params[key] = Param(default, kind, label=label, hint=hint, **options)
        self.order.append(key)

    def _connection(self) -> str:
        """The name of the experiment's one connection."""
        names = {
            component.name
            for routine in self.exp.flow
            if isinstance(routine, Routine) and not routine.disabled
            for component in routine
            if isinstance(component, EegLinkComponent) and not component.disabled
        }
        if len(names) != 1:
            raise CodeGenerationException(  # which prints only its first argument
                f"psyloop needs one Eeg Link component in the flow, and there are {len(names)}.",
            )
        return str(names.pop())


class EegLinkComponent(_Ours):
    iconFile, iconSVG = ICONS / "connection.png", ICONS / "connection.svg"
    tooltip = "Eeg Link: record the lab's streams, or a simulated participant (psyloop)"

    def __init__(self, exp: Any, parentName: str, name: str = "eeg", **_: Any) -> None:
        super().__init__(exp, parentName, name)
        self.type = "EegLink"
        self._drop(*_START, *_STOP)
        self._ask(
            "source",
            next(iter(SOURCES)),
            "str",
            "Signals",
            "A simulated participant needs no amplifier, and reacts to the markers relax, "
            "target, left and right.",
            allowedVals=list(SOURCES),
        )
        self._ask(
            "stream",
            "",
            "str",
            "EEG stream",
            "The EEG stream's name, if there are several. All other settings come from a "
            "protocols.yaml beside the experiment, if there is one.",
        )
        self._ask(
            "signalCheck",
            True,
            "bool",
            "Signal check",
            "Show each channel's quality before the experiment begins.",
        )
        self._ask(
            "console",
            True,
            "bool",
            "Console",
            "Open the experimenter's page, with the signals, the live values, notes and a pause.",
        )

    def writeStartCode(self, buff: Any) -> None:
        name, params = self._connection(), self.params
        stream = f"stream={params['stream']}" if params["stream"].val else ""
        changed = [stream] + [
            f"{argument}=False"
            for key, argument in (("signalCheck", "signal_check"), ("console", "console"))
            if not params[key]
        ]
        source = ", ".join([f"source={SOURCES[params['source'].val]}", *filter(None, changed)])
        buff.writeOnceIndentedLines(
            "# connect to the streams and record, with each row of a loop as a trial\n"
            "import psyloop.live\n"
            f"{name} = psyloop.live.connect(\n"
            "    win, expInfo.get('participant', ''), None if PILOTING else "
            "expInfo.get('session'),\n"
            f"    study=expName, folder=_thisDir, {source},\n"
            "    data=thisExp, only_loops=True, after_pause=lambda: routineTimer.reset(),\n"
            ")\n"
            f"runAtExit.append({name}.abort)\n"
        )

    def writeExperimentEndCode(self, buff: Any) -> None:
        buff.writeOnceIndentedLines(f"{self.name}.close()\n")


class EegValueComponent(_Ours):
    iconFile, iconSVG = ICONS / "value.png", ICONS / "value.svg"
    tooltip = "Eeg Value: a live number for any field, as $NAME.value or $NAME.level (psyloop)"

    def __init__(self, exp: Any, parentName: str, name: str = "alpha", **_: Any) -> None:
        super().__init__(exp, parentName, name)
        self.type = "EegValue"
        self._drop(*_START, *_STOP)
        self._ask(
            "measure",
            BAND_POWER,
            "str",
            "Measure",
            "In any field that is set every frame, NAME.value is this measure, and "
            "NAME.level is the same on a scale from 0 to 1."
            " Each trial's mean is saved.",
            allowedVals=[*MEASURES, *FEEDBACK],
        )
        self._ask(
            "channels",
            "PO7, Oz, PO8",
            "str",
            "Channels",
            "The channels to measure at. Band power is their mean density, in dB against 1 µV²/Hz.",
        )
        self._ask(
            "left",
            "PO7",
            "str",
            "Left channels",
            "The value is the right channels' power density minus these, in µV²/Hz.",
        )
        self._ask(
            "right",
            "PO8",
            "str",
            "Right channels",
            "The value is the power density of these minus the left channels', in µV²/Hz.",
        )
        self._ask("band", "(8, 12)", "code", "Band (Hz)", "Its lower and upper edge.")
        self._ask(
            "window",
            "1",
            "code",
            "Window (s)",
            "How much signal each value comes from. There is a new value 16 times a second.",
        )
        self._ask(
            "decoder",
            "",
            "file",
            "Decoder file",
            "A psyloop run's decoder.npz, index.npz or feedback.npz. A speller's decoder gives a "
            "score for each marker.",
        )
        self._ask(
            "smoothing",
            "0.5",
            "code",
            "Smoothing (s)",
            "The time constant with which the value follows. What is saved is not smoothed.",
        )
        self._ask(
            "baseline",
            "10",
            "code",
            "Baseline (s)",
            "The first so many seconds set the level's scale: 0.5 is their mean, and 0.84 one "
            "standard deviation more.",
        )
        self._ask("otherChannels", "", "str", "Other channels", "The second source.")
        self._ask(
            "otherBand", "(4, 7)", "code", "Other band (Hz)", "The band that the ratio divides by."
        )
        choices = {
            "spatial": (
                "Source",
                "The channels, a Laplacian, or a fitted filter.",
                ["channel", "laplacian", "ssd"],
            ),
            "direction": (
                "Direction",
                "NAME.level is above 0.5 on this side of the threshold.",
                ["up", "down"],
            ),
            "rule": (
                "Threshold",
                "NAME.points counts rewards, and NAME.is_held is true during an artefact.",
                list(RULES),
            ),
        }
        for key, (label, hint, options) in choices.items():
            self._ask(key, options[0], "str", label, hint, allowedVals=options)
        hint = (
            "For z, give standard deviations. For fixed, give the threshold. For the other "
            "rules, give the share of the time to reward, such as 0.4."
        )
        self._ask("amount", "0.4", "code", "Its amount", hint)
        self._ask(
            "delay",
            "100",
            "code",
            "Delay (ms)",
            "The delay of the band filter. A shorter delay is less exact.",
        )
        amplitude, ratio, asymmetry, coherence, saved = FEEDBACK
        of_bands = (amplitude, ratio, asymmetry, coherence)
        shown_for = {
            (BAND_POWER, *of_bands): ["channels"],
            (LATERALISATION,): ["left", "right"],
            (BAND_POWER, LATERALISATION): ["window"],
            (BAND_POWER, LATERALISATION, *of_bands): ["band"],
            (DECODER, saved): ["decoder"],
            (asymmetry, coherence): ["otherChannels"],
            (ratio,): ["otherBand"],
            of_bands: ["spatial", "delay"],
            tuple(FEEDBACK): ["direction", "rule", "amount"],
        }
        self.depends += [
            {"dependsOn": "measure", "condition": f" in {own}", "param": key}
            | {"true": "show", "false": "hide"}
            for own, keys in shown_for.items()
            for key in keys
        ]

    def _numbers(self, key: str) -> str:
        """The field as Python, with any decimal commas as points."""
        text = str(self.params[key]).strip()
        if not key.casefold().endswith("band") or re.search(r"\d[,;] |;", text):
            text = re.sub(r"(?<![\w.,])(\d+),(\d+)(?![.\d])", r"\1.\2", text).replace(";", ",")
        try:
            is_several = isinstance(ast.parse(text, mode="eval").body, ast.Tuple)
        except SyntaxError:
            is_several = None
        if is_several is None or (is_several and not key.casefold().endswith("band")):
            raise CodeGenerationException(
                f"{self.name}: the field {self.params[key].label} has {text!r}. Type "
                + (
                    "two numbers, such as (8, 12)."
                    if key.casefold().endswith("band")
                    else "a number, such as 0.5."
                )
            )
        return text

    def _feedback_code(self, measure: str) -> str:
        params, rule = self.params, self.params["rule"].val
        keys = {"measure": repr(measure), "direction": params["direction"]}
        keys["threshold"] = f"{{'rule': {rule!r}, {RULES[rule]!r}: {self._numbers('amount')}}}"
        keys |= {
            "smoothing_ms": f"1000 * ({self._numbers('smoothing')})",
            "baseline_s": self._numbers("baseline"),
        }
        if measure == "decoder":
            keys["decoder"] = params["decoder"]
        else:
            keys |= {"channels": params["channels"], "source": params["spatial"]}
            keys |= {"band_hz": f"({self._numbers('band')})", "delay_ms": self._numbers("delay")}
        keys |= {"other_band_hz": f"({self._numbers('otherBand')})"} if measure == "ratio" else {}
        keys |= (
            {"other_channels": params["otherChannels"]}
            if measure in ("asymmetry", "coherence")
            else {}
        )
        lines = "".join(f"    {key}={value},\n" for key, value in keys.items())
        return f"{self.name} = {self._connection()}.feedback(\n    {self.name!r},\n{lines})\n"

    def writeInitCode(self, buff: Any) -> None:
        if measure := FEEDBACK.get(self.params["measure"].val):
            buff.writeOnceIndentedLines(self._feedback_code(measure))
            return
        method, arguments = {
            BAND_POWER: ("band_power", "{channels}, ({band}), window_s={window}"),
            LATERALISATION: ("lateralisation", "{left}, {right}, ({band}), window_s={window}"),
            DECODER: ("decoder", "{decoder}"),
        }[self.params["measure"].val]
        typed = {key: str(param) for key, param in self.params.items()}
        typed |= {key: self._numbers(key) for key in ("band", "window", "smoothing", "baseline")}
        if re.fullmatch(r"[(\[][^()\[\]]*[)\]]", band := typed["band"].strip()):
            typed["band"] = band[1:-1]
        buff.writeOnceIndentedLines(
            f"{self.name} = {self._connection()}.{method}(\n"
            f"    {self.name!r}, {arguments.format(**typed)},\n"
            f"    smoothing_s={typed['smoothing']}, baseline_s={typed['baseline']},\n"
            ")\n"
        )


class EegMarkerComponent(_Ours):
    iconFile, iconSVG = ICONS / "marker.png", ICONS / "marker.svg"
    tooltip = "Eeg Marker: mark the flip that shows a stimulus, also as a trigger (psyloop)"

    def __init__(self, exp: Any, parentName: str, name: str = "marker", **_: Any) -> None:
        super().__init__(
            exp, parentName, name, startVal="0.0", saveStartStop=False, syncScreenRefresh=True
        )
        self.type = "EegMarker"
        self._drop(*_STOP)
        self.params["startVal"].hint = (
            "Give the marker the same start as its stimulus. It is then sent with that "
            "stimulus's first frame."
        )
        self._ask(
            "label",
            "stimulus",
            "str",
            "Label",
            "Such as target, or $condition. It is sent on LSL and recorded as the event "
            "stimulus/LABEL.",
        )

    def getStartAndDuration(self, params: Any = None) -> tuple[float | None, float, bool]:
        """It takes no time, so a routine keeps its non-slip timing."""
        start, is_fixed = self.getStart()
        return start, 0.0, is_fixed

    def writeInitCode(self, buff: Any) -> None:
        buff.writeOnceIndentedLines("from types import SimpleNamespace\n")
        buff.writeIndentedLines(f"{self.name} = SimpleNamespace(status=NOT_STARTED)\n")

    def writeFrameCode(self, buff: Any) -> None:
        if indented := self.writeStartTestCode(buff):
            buff.writeIndentedLines(
                f"{self._connection()}.mark({self.params['label']})\n"
                f"{self.name}.status = FINISHED\n"
            )
            buff.setIndentLevel(-indented, relative=True)
