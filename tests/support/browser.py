"""Chromium, for the tests of the page."""

import re
from contextlib import contextmanager
from urllib.parse import urlencode

from playwright.sync_api import expect, sync_playwright

from tests.support.environment import program

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
PATIENCE_MS = 60_000


def launched():
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program("chromium"), args=FLAGS)


@contextmanager
def visit(browser, url, query=None, counted=None):
    """Fails on a script error, a breach of the security policy, or a request to anywhere but the endpoint."""
    faults = []
    with browser.new_context(permissions=["clipboard-read", "clipboard-write"]) as context:
        context.set_default_timeout(PATIENCE_MS)
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: is_refusal(message) or faults.append(message.text))
        page.on("request", lambda request: request.url.startswith((url, "blob:")) or faults.append(request.url))
        if counted:
            page.route("**/page/counted", lambda route: route.fulfill(body=counted, content_type="application/json"))
        page.goto(url + ("#" + urlencode({"query": query}) if query else ""))
        yield page
    assert faults == []


def is_refusal(message):
    """Chromium logs the status of a bad query or a missing token, whatever the page makes of it."""
    return re.match("Failed to load resource: the server responded with a status of 40[01]", message.text)
