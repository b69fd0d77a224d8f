"""Chromium, and a way for it to reach a router's web server inside a namespace."""

import os
import select
import shutil
import socketserver
import threading
from contextlib import contextmanager, suppress

import pytest

from tests.testbed import web
from tests.testbed.waiting import wait_for

FLAGS = ["--headless", "--window-size=1440,1000", "--disable-gpu", "--disable-quic",
         "--no-first-run", "--no-proxy-server", "--disable-background-networking",
         "--disable-component-update", "--disable-sync", "--disable-dev-shm-usage",
         "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


@contextmanager
def chromium():
    webdriver = pytest.importorskip("selenium.webdriver")
    browser, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not browser or not driver:
        pytest.skip("needs chromium and chromedriver: see scripts/setup")
    options = webdriver.ChromeOptions()
    options.binary_location = browser
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    for flag in FLAGS + (["--no-sandbox"] if os.geteuid() == 0 else []):
        options.add_argument(flag)
    with webdriver.Chrome(service=webdriver.chrome.service.Service(driver),
                          options=options) as session:
        yield session


@contextmanager
def relay_to(router):
    """Gives a URL on this namespace's loopback."""

    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            with suppress(OSError), web.connect(router) as inside:
                other = {inside: self.request, self.request: inside}
                while data := (ready := select.select(other, [], [])[0][0]).recv(65536):
                    other[ready].sendall(data)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=[0.05]).start()
        try:
            yield f"http://127.0.0.1:{server.server_address[1]}/"
        finally:
            server.shutdown()


class Page:
    """Each look is one script, so it sees the page between two updates."""

    def __init__(self, session, url):
        self.session = session
        self.url = url
        session.get(url)

    def each(self, selector, expression):
        """A JavaScript expression's value for each element `e` that matches."""
        return self.session.execute_script(
            f"return [...document.querySelectorAll(arguments[0])].map(e => {expression})", selector)

    def texts(self, selector):
        return self.each(selector, "e.textContent")

    def rows(self, panel):
        return self.each(f"#{panel} tbody tr", "[...e.cells].map(cell => cell.textContent)")

    def wait_for_text(self, selector, text):
        wait_for(f"{text} in {selector}",
                 lambda: any(text in found for found in self.texts(selector)), 60)

    def find(self, selector):
        return self.session.find_element("css selector", selector)

    def point_at(self, selector):
        from selenium.webdriver import ActionChains
        ActionChains(self.session, duration=0).move_to_element(self.find(selector)).perform()
