"""The Runner's dialogs, but for the first."""

import textwrap
from typing import Any

from psyloop.cli.request import Start
from psyloop.errors import MissingPackages, UserError
from psyloop.installing import install
from psyloop.protocol.loading import Protocol
from psyloop.recordings.description import Description
from psyloop.recordings.meaning.finding import SeveralStreams
from psyloop.store.folders import RunName
from psyloop.store.people import as_typed, changed, read_person, understood

CALIBRATE = "Calibrate afresh"


def new_dialog(title: str, problem: str = "") -> Any:
    from psychopy import gui

    dialog = gui.Dlg(title=title)
    if hint := getattr(dialog, "requiredMsg", None):  # of asterisks, which no field here has
        hint.setText("")
        hint.hide()
    if problem:
        dialog.addText(plain(problem), color="red")
    return dialog


def cannot_run(error: Exception) -> None:
    dialog = new_dialog("psyloop: this cannot run", str(error))
    packages = error.packages if isinstance(error, MissingPackages) else []
    if packages:
        dialog.addText("Press OK to have psyloop install this now. That needs the internet.")
    dialog.show()
    if packages and dialog.OK:
        is_done = install(*packages)
        print("It is installed. Press Run again." if is_done else "The installation failed.")


def plain(text: str) -> str:
    """Qt would take a user's `<b>` for markup."""
    return textwrap.fill(text, 70).replace("<", "‹")


def which_stream(several: SeveralStreams) -> Description | None:
    offered = {f"{n}. {one} {one.source_id}": one for n, one in enumerate(several.candidates, 1)}
    dialog = new_dialog("psyloop: several streams")
    dialog.addText(f"Several streams fit lab.streams.{several.role}. Which is the participant's?")
    dialog.addField("stream", choices=list(offered), label="Stream")
    typed = dialog.show()
    return offered[typed["stream"]] if dialog.OK else None


def why_anyway(problem: str) -> str:
    dialog = new_dialog("psyloop: this needs a reason")
    dialog.addText(
        textwrap.fill(f"{problem} To run it all the same, give the reason, which is logged.", 70)
    )
    dialog.addField("reason", "", label="Reason")
    typed = dialog.show()
    return str(typed["reason"]).strip() if dialog.OK else ""


def details(protocol: Protocol, name: RunName) -> Start:
    """A second dialog, if there are participant fields to ask or decoders to offer."""
    study = protocol.study
    known = read_person(name.folder.parent)
    saved = (
        name.folder.parent.glob(f"ses-*/{protocol.paradigm.decoder.file}")
        if protocol.plan.calibration(name.session)
        else ()
    )
    decoders = {f"That of session {one.parent.name[4:]}": str(one) for one in sorted(saved)}
    if not (decoders or any(known.get(key) is None for key in study.participant_fields)):
        return Start()
    typed, problem = {key: as_typed(known.get(key)) for key in study.participant_fields}, ""
    while True:
        dialog = new_dialog(f"psyloop: about {name.participant}", problem)
        for key, kind in study.participant_fields.items():
            choices = (
                list(dict.fromkeys(["", *kind, typed[key]])) if isinstance(kind, list) else None
            )
            dialog.addField(
                key, typed[key], choices=choices, label=key.replace("_", " ").capitalize()
            )
        if decoders:
            dialog.addField("-decoder", CALIBRATE, choices=[CALIBRATE, *decoders], label="Decoder")
        shown = dialog.show()
        if not dialog.OK:
            raise UserError("Nothing has been started.")
        typed = {key: str(shown[key]) for key in typed}
        try:
            understood(study.participant_fields, changed(typed, known))
            return Start(
                decoder=decoders[shown["-decoder"]]
                if decoders and shown["-decoder"] != CALIBRATE
                else "",
                fields=changed(typed, known),
            )
        except UserError as error:
            problem = str(error)
