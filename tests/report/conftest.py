import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.support.cli import tsim

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="session")
def browser():
    found = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if found is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("these tests need Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=QUIET)


@pytest.fixture
def opened(browser, tmp_path):
    """Runs a command that writes a page, and opens that. The page must stay silent, and ask for nothing."""
    path, page, heard = (
        tmp_path / "report.html",
        browser.new_page(viewport={"width": 1360, "height": 900}),
        [],
    )
    page.set_default_timeout(20_000)
    for kind in ("console", "pageerror", "dialog", "request"):
        page.on(
            kind, lambda what, kind=kind: heard.append(what.url if kind == "request" else f"{kind}: {what}")
        )

    def run(*arguments, **options):
        tsim(*arguments, "-o", path, **options)
        page.goto(path.as_uri())
        return page

    yield run
    page.close()
    assert heard == [path.as_uri()]
