"""A page served in this process, and two kinds of tab on it: a real browser's, and a bare one."""

import html
import http.client
import importlib.util
import json
import re
import shutil
import time
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from urllib.parse import urlsplit

from rig.page.bench_page import BenchPage
from rig.page.bench_screens import PortOptions
from rig.page.draft import Draft
from rig.page.lease import Lease
from rig.page.serving import serve_page
from tests.prerequisites import require

#: No test waits this long unless it fails, however loaded the machine is.
LONGEST_WAIT_S = 120
# The pages are local, and the browser needs nothing else.
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@contextmanager
def chromium():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    require(path and importlib.util.find_spec("playwright"), "needs Chromium and Playwright")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


class Clock:
    """The lease's clock. It stands still, so a loaded machine never looks like a frozen tab."""

    now = 0.0

    def __call__(self):
        return self.now


@contextmanager
def served(port="sim", *, clock=None, **options):
    """Serve rig.yaml, or else the first example, and yield the page and its address."""
    path = Path("rig.yaml")
    draft = Draft(path) if path.exists() else Draft.of_example("quadratic", Path(), "rig")
    page = BenchPage(draft, PortOptions(port, **options), Lease(clock=clock or Clock()))
    with serve_page(page) as address:
        yield page, address


def open_tab(browser, address, width=1366, height=768):
    """Return a browser's tab, and the list of its console errors and outside requests."""
    tab, trouble = browser.new_page(viewport={"width": width, "height": height}), []
    home = address.split("?")[0]
    tab.set_default_timeout(1000 * LONGEST_WAIT_S)
    tab.context.on("console", lambda message: trouble.append(message.text))
    tab.context.on("weberror", lambda error: trouble.append(str(error.error)))
    tab.context.on("request", lambda ask: ask.url.startswith(home) or trouble.append(ask.url))
    tab.goto(address)
    return tab, trouble


def wait_until(condition):
    deadline = time.monotonic() + LONGEST_WAIT_S
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return found


class BareTab:
    """Speaks to the page as its script does. It says nothing unless it is told to."""

    def __init__(self, address, name="tab"):
        parts = urlsplit(address)
        self.port, self.token = parts.port, parts.query.removeprefix("token=")
        self.name, self.panels, self.state = name, {}, {}
        self._numbers, self._since = count(1), 0

    def request(self, method, path, body=None, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=LONGEST_WAIT_S)
        try:
            connection.request(method, path, body, headers)
            response = connection.getresponse()
            return response.status, response.read()
        finally:
            connection.close()

    def send(self, path, **values):
        body = {"tab": self.name, "number": next(self._numbers), "since": self._since} | values
        status, content = self.request("POST", f"/{self.token}/{path}", json.dumps(body))
        assert status == 200, content
        news = json.loads(content)
        for name, (version, panel) in news["panels"].items():
            self.panels[name], self._since = panel, max(self._since, version)
        self.state = news["state"]
        return news["accepted"]

    def text(self, panel):
        return html.unescape(re.sub(r"<[^>]*>", "", self.panels.get(panel, ""))).strip()

    def until(self, condition):
        """Keep listening, and continue at each step, until something is so."""

        def listen():
            self.send("news")
            if step := re.search(r'data-index="(\d+)"', self.panels.get("prompt", "")):
                self.send("do/answer", index=int(step[1]))
            return condition()

        wait_until(listen)

    def finish(self):
        self.until(lambda: self.state["idle"])

    def do(self, action, **values):
        self.finish()
        assert self.send(f"do/{action}", **values), self.text("message")
        self.finish()
