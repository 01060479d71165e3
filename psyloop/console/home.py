"""What the page between sessions asks for: studies, reports, downloads, jobs and new runs."""

import contextlib
import html
import io
import re
import tempfile
import threading
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote, urlencode

from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, Response

from psyloop.console.editing import Editor
from psyloop.console.launching import Launcher
from psyloop.console.library import Library
from psyloop.console.live import Live
from psyloop.console.site import Site
from psyloop.console.standings import Standings
from psyloop.errors import UserError
from psyloop.protocol.loading import ProtocolFile

RunCommand = Callable[..., dict[str, Any]]
"""Runs a psyloop command in another process, and gives its JSON."""
Body = dict[str, Any]

_REPORT_POLICY = "sandbox; default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STALE = (
    '<main><section class="verdict warn" role="alert"><h2>This report is out of date</h2><p>The '
    "data, the exclusions or psyloop have changed since it was written. Update it from the study's "
    "page.</p></section>"
)
_OVERRIDE = ' To run it all the same, log the reason: --override "REASON".'


class Home:
    """Methods that take a request answer a GET, and those that take a body answer a POST."""

    def __init__(self, site: Site, live: Live, run_command: RunCommand) -> None:
        self._site, self._live, self._run = site, live, run_command
        self._library, self._editor, self._launcher = Library(site), Editor(site), Launcher()
        self._standings = Standings(lambda home: run_command("status", home, *self._protocols))
        self._using_the_lab = threading.Lock()

    def library(self, _: Request) -> Response:
        # A run's console yields the processor to the run, and so would any run that it started.
        own = {"can_start": not self._site.run_folder, "session_url": self._launcher.url}
        return JSONResponse(self._library.listing(self._live.is_running) | own)

    def standing(self, request: Request) -> Response:
        home = self._open(request.query_params["path"])
        may_work = not (self._is_running or self._library.is_recording(home))
        return JSONResponse(self._standings.latest(home, may_work))

    def check(self, request: Request) -> Response:
        return JSONResponse(
            self._run("check", *self._protocols, "--", request.query_params["study"])
        )

    def form(self, request: Request) -> Response:
        return JSONResponse(self._editor.form(request.query_params["study"]))

    def report(self, request: Request) -> Response:
        try:
            folder = self._open(name := request.query_params["path"])
            page = self._library.report(name).read_text("utf-8")
        except (UserError, OSError) as error:
            told = f"<!doctype html><title>psyloop</title><p>{html.escape(str(error))}</p>"
            return HTMLResponse(told, 404 if isinstance(error, OSError) else 409)

        def served(link: re.Match[str]) -> str:
            """A study's report links to its runs' files, which here need the token."""
            query = {"path": f"{name}/{unquote(link[1])}", "token": request.query_params["token"]}
            return f'href="/api/report?{html.escape(urlencode(query))}"'

        page = re.sub(r'href="([^":]+)/report\.html"', served, page)
        page = page.replace("<main>", _STALE, 1) if self._is_stale(folder) else page
        return HTMLResponse(page, headers={"Content-Security-Policy": _REPORT_POLICY})

    def csv(self, request: Request) -> Response:
        with self._exported(request) as (folder, _):
            return _attachment((folder / "trials.csv").read_bytes(), request, "csv", "text/csv")

    def download(self, request: Request) -> Response:
        packed = io.BytesIO()
        with self._exported(request) as (folder, export):
            try:
                export("--results", folder / "results.csv")
            except UserError as error:  # as while the study is blind
                (folder / "results_are_missing.txt").write_text(str(error), "utf-8")
            with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
                for file in sorted(folder.iterdir()):
                    archive.write(file, file.name.removeprefix("trials_"))
        return _attachment(packed.getvalue(), request, "zip", "application/zip")

    def work(self, body: Body) -> Body:
        """What takes a while: a report, a rehearsal or the lab's check."""
        if body["job"] == "report":
            return self._run("report", self._open(body["path"]), *self._protocols)
        with self._alone():
            study = ["--", body["study"]] if body["study"] else []
            if body["job"] == "doctor":
                return self._run("doctor", *self._protocols, *study)
            name = ProtocolFile(self._site.readable_protocols).load(body["study"]).name
            out = self._library.rehearsal_folder(name)
            found = self._run(
                "simulate", "--participants", 3, "--out", out, *self._protocols, *study
            )
            return found | {"path": (out / name).relative_to(self._site.out.resolve()).as_posix()}

    def fields(self, body: Body) -> Body:
        self._library.save_fields(body["path"], _texts(body["answers"]))
        return {}

    def exclude(self, body: Body) -> Body:
        """Of a person's or a run's folder. With `undo`, of the study's."""
        if "undo" in body:
            flags = [f"--undo={int(body['undo'])}"]
        elif not body["reason"].strip():
            raise UserError("Give the reason. It appears in the reports and the tables.")
        else:
            flags = [f"--reason={body['reason']}"]
        return self._run("exclude", self._open(body["path"]), *flags, *self._protocols)

    def draft(self, body: Body) -> Body:
        return self._editor.draft(body["study"], _texts(body["changes"]))

    def save(self, body: Body) -> Body:
        return self._editor.save(body["study"], _texts(body["changes"]), body["version"])

    def add(self, body: Body) -> Body:
        return {"name": self._editor.add_study(body["name"], body["base"])}

    def start(self, body: Body) -> Body:
        """Gives the `url` of the session's page, or the problem that `needs_reason`."""
        if self._site.run_folder:
            raise UserError("A session's own console starts no run. Open the console by itself.")
        if body.get("source", "lsl") not in ("lsl", "sim"):
            raise UserError("The signals must be the lab's, or simulated.")
        if not str(body["participant"]).strip():
            raise UserError("Type the participant's ID, such as p01.")
        if not re.fullmatch(r"[1-9]\d*", str(body["session"]).strip()):
            raise UserError("The session must be a whole number from 1.")
        named = ("participant", "session", "source", "override")
        flags = [f"--{key}={str(body[key]).strip()}" for key in named if body.get(key)]
        flags += [f"--field={key}={text}" for key, text in _texts(body.get("fields", {})).items()]
        flags += [f"--decoder={int(body['decoder'])}"] if body.get("decoder") else []
        flags += ["--resume"] if body.get("resume") else []
        try:
            with self._alone():
                own = (*self._protocols, "--out", self._site.out.resolve(), "--", body["study"])
                return {"url": self._launcher.start([*flags, *own])}
        except UserError as error:
            if _OVERRIDE not in str(error):
                raise
            return {"needs_reason": str(error).replace(_OVERRIDE, "")}

    @property
    def _protocols(self) -> list[object]:
        return ["--protocols", self._site.readable_protocols]

    @property
    def _is_running(self) -> bool:
        return self._live.is_running or self._launcher.is_running

    @contextlib.contextmanager
    def _alone(self) -> Iterator[None]:
        if self._is_running:
            raise UserError("That would disturb the running session. Do it afterwards.")
        if not self._using_the_lab.acquire(blocking=False):
            raise UserError("A rehearsal, a check or a start is under way. Wait until it ends.")
        try:
            yield
        finally:
            self._using_the_lab.release()

    @contextlib.contextmanager
    def _exported(self, request: Request) -> Iterator[tuple[Path, Callable[..., Body]]]:
        """A folder with the trials and what stands beside them, and a way to export more."""
        folder = self._open(request.query_params["path"])
        flags = ["--semicolons"] if "semicolons" in request.query_params else []

        def export(*more: object) -> Body:
            return self._run("export", folder, *flags, *more, *self._protocols)

        with tempfile.TemporaryDirectory() as scratch:
            export("--csv", Path(scratch, "trials.csv"))
            yield Path(scratch), export

    def _is_stale(self, folder: Path) -> bool:
        is_run = (folder / "session.json").exists()
        home = folder.parents[1] if is_run else folder
        if (known := self._standings.current(home)) and "runs" in known:
            own = known["runs"].get(folder.relative_to(home).as_posix(), known)
            return bool(own["is_stale"])
        sources = [
            *home.glob("analysis.yaml"),
            *folder.glob("**/*.json"),
            *folder.parent.glob("*.json"),
        ]
        times = (
            one.stat().st_mtime
            for one in sources
            if ".cache" not in one.parts
            and one.name != "recorded.json"
            and one.is_relative_to(home)
        )
        return max(times, default=0) > (folder / "report.html").stat().st_mtime

    def _open(self, name: str) -> Path:
        folder, running = self._library.folder(name), self._site.run_folder
        is_hidden = running and self._live.state.get("hides_condition", self._live.is_running)
        if running and is_hidden and folder.is_relative_to(running.resolve().parents[1]):
            raise UserError(
                "This study's tables and reports could reveal its conditions, so a session's "
                "console does not show them."
            )
        return folder


def _texts(typed: Body) -> dict[str, str]:
    return {str(key): str(text).encode(errors="replace").decode() for key, text in typed.items()}


def _attachment(data: bytes, request: Request, suffix: str, kind: str) -> Response:
    name = quote(re.sub(r"[^\w.-]+", "_", request.query_params["path"].strip("/")))
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{name}.{suffix}"}
    return Response(data, media_type=kind, headers=headers)
