"""Results folders from the real commands, and a browser to open their pages in."""

from functools import cache

import pytest

from tests.report.chromium import find_chromium, launch
from tests.report.runs import make_folder


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    """Gives the folder of one of `runs.COMMANDS`, made once. Copy it before changing it."""
    root = tmp_path_factory.mktemp("results")
    return cache(lambda name: make_folder(root, name))


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not find_chromium():
        pytest.skip("no chromium on PATH")
    with playwright.sync_playwright() as running:
        yield launch(running)


@pytest.fixture
def visit(browser):
    """Opens a folder's page. The test fails on a console message, a dialog or a request."""
    context, trouble = browser.new_context(), []

    def open_page(folder, width=800):
        page, url = context.new_page(), (folder / "report.html").as_uri()
        page.set_viewport_size({"width": width, "height": 600})
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda happened: trouble.append(str(happened)))
        page.on("request", lambda request: request.url == url or trouble.append(request.url))
        page.goto(url)
        page.wait_for_selector("body.ready .main-svg, body.failed", state="attached")
        return page

    yield open_page
    context.close()
    assert trouble == []
