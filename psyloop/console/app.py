"""The console's addresses. No GET changes anything."""

import html
import json
import math
import re
import tempfile
import time
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote, urlencode

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp

from psyloop.console.guard import Guard
from psyloop.console.library import Library
from psyloop.console.live import Live
from psyloop.console.site import Site
from psyloop.errors import UserError

RunCommand = Callable[..., dict[str, Any]]
"""Runs a psyloop command in another process, and gives its JSON."""
STATIC = Path(__file__).with_name("static")
SCRIPTS = ("common.js", "plots.js", "session.js", "data.js", "main.js")
ACTIONS = "pause go_on focus end note mark unmark answer repeat repeat_previous skip redo more"
_REPORT_POLICY = "sandbox; default-src 'none'; img-src data:; style-src 'unsafe-inline'"


class Handlers:
    def __init__(self, site: Site, live: Live, run_command: RunCommand) -> None:
        self._site, self._live, self._run, self._library = site, live, run_command, Library(site)

    def page(self, _: Request) -> Response:
        return HTMLResponse(
            (STATIC / "index.html").read_text("utf-8").replace("{token}", self._site.token)
        )

    def script(self, _: Request) -> Response:
        return Response(
            "\n".join((STATIC / name).read_text("utf-8") for name in SCRIPTS),
            media_type="text/javascript",
        )

    def style(self, _: Request) -> Response:
        return FileResponse(STATIC / "console.css", media_type="text/css")

    def state(self, request: Request) -> Response:
        if "page" in request.query_params:
            self._live.seen = time.monotonic()
        return JSONResponse(self._live.snapshot())

    def traces(self, request: Request) -> Response:
        seconds, low_hz, high_hz, has_notch = (
            float(request.query_params.get(key, 0)) for key in ("seconds", "low", "high", "notch")
        )
        if not (1 <= seconds <= 10 and 0 <= low_hz <= 10 < high_hz < math.inf):
            raise UserError(
                "Ask for 1 to 10 seconds, and for a band from at most 10 Hz to above that."
            )
        scope = self._live.scope
        return Response(
            scope.traces(seconds, low_hz, high_hz, bool(has_notch)) if scope else b"",
            media_type="application/octet-stream",
        )

    def library(self, _: Request) -> Response:
        return JSONResponse(self._library.listing(self._live.is_running))

    def check(self, request: Request) -> Response:
        return JSONResponse(self._run("check", *self._about(request.query_params["study"])))

    def report(self, request: Request) -> Response:
        self._open(name := request.query_params["path"])

        def served(link: re.Match[str]) -> str:
            """A study's report links to its runs' files, which here need the token."""
            query = {"path": f"{name}/{unquote(link[1])}", "token": request.query_params["token"]}
            return f'href="/api/report?{html.escape(urlencode(query))}"'

        page = re.sub(
            r'href="([^":]+)/report\.html"', served, self._library.report(name).read_text("utf-8")
        )
        return HTMLResponse(page, headers={"Content-Security-Policy": _REPORT_POLICY})

    def csv(self, request: Request) -> Response:
        folder = self._open(name := request.query_params["path"])
        with tempfile.TemporaryDirectory() as scratch:
            path = Path(scratch) / "trials.csv"
            self._run(
                "export",
                folder,
                "--csv",
                path,
                *(["--semicolons"] if "semicolons" in request.query_params else []),
            )
            file_name = quote(re.sub(r"[^\w.-]+", "_", name.strip("/")) + ".csv")
            headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{file_name}"}
            return Response(path.read_bytes(), media_type="text/csv", headers=headers)

    def command(self, body: dict[str, Any]) -> dict[str, Any]:
        live, action = self._live, body["action"]
        if action == "dismiss":
            live.dismiss(int(body["value"]))
            return {}
        if action not in ACTIONS.split() or not isinstance(body.get("value", ""), str):
            raise UserError("There is no such action.")
        if not (live.tell and live.is_running):
            raise UserError("No session is running.")
        if reason := live.state.get("refusals", {}).get(action):
            raise UserError(reason)
        value = body.get("value", "").encode(errors="replace").decode()
        live.tell(
            {"action": action, "value": value, "block": body.get("block", live.state["block"])}
        )
        return {}

    def work(self, body: dict[str, Any]) -> dict[str, Any]:
        """What takes a while: a report, a rehearsal or the lab's check."""
        if body["job"] == "report":
            return self._run(
                "report", self._open(body["path"]), "--protocols", self._site.protocols
            )
        if self._live.is_running:
            raise UserError("That would disturb the running session. Do it afterwards.")
        if body["job"] == "doctor":
            return self._run("doctor", *self._about(body["study"]))
        rehearsals = self._site.out / "simulated"
        return self._run(
            "simulate",
            "--participants",
            3,
            "--more",
            "--out",
            rehearsals,
            *self._about(body["study"]),
        )

    def fields(self, body: dict[str, Any]) -> dict[str, Any]:
        self._library.save_fields(
            body["path"], {str(key): str(text) for key, text in body["answers"].items()}
        )
        return {}

    def _about(self, study: str) -> list[object]:
        return ["--protocols", self._site.protocols, "--", study]

    def _open(self, name: str) -> Path:
        folder, running = self._library.folder(name), self._site.run_folder
        if running and self._live.state.get("hides_condition", self._live.is_running):
            home = running.resolve().parents[1]
            if folder.is_relative_to(home):
                raise UserError(
                    "This study's tables and reports could tell its conditions, so a session's "
                    "console does not show them."
                )
        return folder


def _posted(
    handle: Callable[[dict[str, Any]], dict[str, Any]],
) -> Callable[[Request], Awaitable[Response]]:
    async def endpoint(request: Request) -> Response:
        return JSONResponse(await run_in_threadpool(handle, json.loads(await request.body())))

    return endpoint


def _refusal(_: Request, error: Exception) -> Response:
    if isinstance(error, UserError | OSError):
        return JSONResponse({"error": str(error)}, 404 if isinstance(error, OSError) else 409)
    return JSONResponse({"error": "The request is malformed."}, 400)


def build_app(site: Site, live: Live, run_command: RunCommand) -> ASGIApp:
    own = Handlers(site, live, run_command)
    routes = [
        Route("/", own.page),
        Route("/console.js", own.script),
        Route("/console.css", own.style),
    ]
    routes += [
        Route(f"/api/{one.__name__}", one)
        for one in (own.state, own.traces, own.library, own.check, own.report, own.csv)
    ]
    routes += [
        Route(f"/api/{one.__name__}", _posted(one), methods=["POST"])
        for one in (own.command, own.work, own.fields)
    ]
    errors = (UserError, OSError, KeyError, ValueError, TypeError, AttributeError, RecursionError)
    return Guard(Starlette(routes=routes, exception_handlers=dict.fromkeys(errors, _refusal)), site)
