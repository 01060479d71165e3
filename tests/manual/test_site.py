import subprocess
import sys

import pytest
from playwright.sync_api import expect

from tests.console.conftest import launch_browser, page  # noqa: F401
from tests.helpers import ROOT


@pytest.mark.long
def test_the_site_is_searched_from_disk(page, tmp_path):  # noqa: F811
    build = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True)
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.goto((tmp_path / "index.html").as_uri())
    page.get_by_role("textbox", name="Search").press_sequentially("BandEnvelope")
    expect(page.locator(".md-search-result__list")).to_contain_text("API: decoders")
    assert [url for url in asked if not url.startswith(("file:", "data:", "about:"))] == []
