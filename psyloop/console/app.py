"""The console's addresses. No GET changes anything."""

import json
import math
import time
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp

from psyloop.console.guard import Guard
from psyloop.console.home import Home, RunCommand
from psyloop.console.live import Live
from psyloop.console.site import Site
from psyloop.errors import UserError

STATIC = Path(__file__).with_name("static")
SCRIPTS = (
    "common.js",
    "plots.js",
    "session.js",
    "people.js",
    "protocol.js",
    "lab.js",
    "studies.js",
    "main.js",
)
ACTIONS = "pause go_on focus end note mark unmark answer repeat repeat_previous skip redo more"


class Handlers:
    def __init__(self, site: Site, live: Live) -> None:
        self._site, self._live = site, live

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
        meant = {key: body.get(key, live.state.get(key, 0)) for key in ("block", "turn")}
        live.tell({"action": action, "value": value} | meant)
        return {}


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
    own, home = Handlers(site, live), Home(site, live, run_command)
    asked = (
        home.library,
        home.standing,
        home.check,
        home.form,
        home.report,
        home.csv,
        home.download,
    )
    posted = (home.work, home.fields, home.exclude, home.draft, home.save, home.add, home.start)
    routes = [
        Route("/", own.page),
        Route("/console.js", own.script),
        Route("/console.css", own.style),
    ]
    routes += [Route(f"/api/{one.__name__}", one) for one in (own.state, own.traces, *asked)]
    routes += [
        Route(f"/api/{one.__name__}", _posted(one), methods=["POST"])
        for one in (own.command, *posted)
    ]
    errors = (UserError, OSError, KeyError, ValueError, TypeError, AttributeError, RecursionError)
    return Guard(Starlette(routes=routes, exception_handlers=dict.fromkeys(errors, _refusal)), site)
