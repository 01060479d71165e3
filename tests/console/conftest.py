import http.client
import json
import re
import shutil
import urllib.error
import urllib.request

import pytest
from playwright.sync_api import expect, sync_playwright

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


class Served:
    """A process that has printed a console's address."""

    def __init__(self, process):
        self.process = process
        self.url = process.until(lambda: re.search(r"^Console: (\S+)$", process.messages, re.M))[1]
        self.root, self.token = self.url.split("/?token=")

    def ask(self, path, body=None, token=None, **headers):
        """The status and the bytes of the answer."""
        given = self.token if token is None else token
        url = f"{self.root}{path}{'&' if '?' in path else '?'}token={given}"
        request = urllib.request.Request(
            url, None if body is None else json.dumps(body).encode(), headers
        )
        try:
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
                request, timeout=60
            ) as response:
                return response.status, response.read()
        except urllib.error.HTTPError as error:
            with error:
                return error.code, error.read()

    @property
    def state(self):
        return json.loads(self.ask("/api/state")[1])

    @property
    def is_gone(self):
        try:
            return not self.ask("/api/state")
        except http.client.IncompleteRead:  # it is exiting, so the next look will tell
            return False
        except OSError:
            return True

    def until(self, condition):
        return self.process.until(lambda: condition(state := self.state) and state)


def click(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def downloaded(page, folder):
    """The folder into which the study's tables have been unpacked."""
    with page.expect_download() as download:
        click(page, "Download the tables")
    download.value.save_as(folder / "tables.zip")
    shutil.unpack_archive(folder / "tables.zip", folder / "tables")
    return folder / "tables"


@pytest.fixture
def serve(spawn):
    return lambda *arguments: Served(spawn("run.py", *arguments))


@pytest.fixture
def launch_browser(display):
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs Chromium")
    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield lambda *more, **options: playwright.chromium.launch(
            executable_path=program, args=[*QUIET, *more], **options
        )


@pytest.fixture
def page(launch_browser):
    page, errors = launch_browser().new_page(viewport={"width": 1366, "height": 768}), []
    page.set_default_timeout(60_000)
    page.on("pageerror", errors.append)
    yield page
    assert not errors
