"""Headless Chromium. Every test that uses it also proves that the page is quiet and stays at home."""

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support import program

# Generous, because a loaded machine is no failure.
PATIENCE_MS = 60_000
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


# Not for the session: while Playwright runs, no other test of the process can start an event loop.
@pytest.fixture(scope="module")
def browser():
    executable = program("chromium")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=OFFLINE)
        yield browser
        browser.close()


@pytest.fixture
def page(browser):
    """`page.tolerated` lists parts of console messages that the test provokes on purpose."""
    context = browser.new_context(viewport={"width": 1400, "height": 900})
    context.set_default_timeout(PATIENCE_MS)
    page = context.new_page()
    page.tolerated = []
    complaints, urls = [], []
    page.on("console", lambda line: line.type in ("error", "warning") and complaints.append(line.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("request", lambda request: urls.append(request.url))
    yield page
    context.close()
    assert [text for text in complaints if not any(part in text for part in page.tolerated)] == []
    assert [url for url in urls if not url.startswith(urls[0].partition("#")[0])] == []
