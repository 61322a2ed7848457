"""A server in a folder of its own, and the page as a user works it."""

import json
import re
import shutil
import signal
import subprocess
import sys
import urllib.error
import urllib.request
from contextlib import contextmanager

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


@contextmanager
def served(folder, *arguments):
    """Gives the page's address."""
    command = [sys.executable, "-m", "flowsheet", "serve", "--no-browser", *arguments]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server.stdout.readline().split()[-1]
        finally:
            server.send_signal(signal.SIGINT)
            server.wait(20)


def request(address, body=None, **headers):
    """The status, and the answer."""
    data = body if isinstance(body, bytes | None) else json.dumps(body).encode()
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        response = opener.open(urllib.request.Request(address, data, headers))
    except urllib.error.HTTPError as refusal:
        response = refusal
    with response:
        text = response.read().decode()
        return response.status, json.loads(text) if text.startswith("{") else text


def require_page():
    """That an installed copy serves the page, and the script that it names."""
    with served(".") as address:
        status, page = request(address)
        assert status == 200
        assert request(address + re.search(r'src="([^"]+\.js)"', page)[1])[0] == 200


class User:
    def __init__(self, page):
        self.page = page

    def wait(self):
        self.page.wait_for_selector("main[aria-busy=false]")

    def press(self, text):
        within = "dialog" if self.page.locator("dialog[open]").count() else "body"
        self.page.locator(within).get_by_role("button", name=text, exact=True).click()

    def pick(self, kind, name):
        self.wait()
        self.page.get_by_role("button", name=f"{kind} {name}", exact=True).press("Enter")
        self.page.wait_for_function(
            "name => document.querySelector('#panel h2').firstChild.data === name",
            arg=name.removesuffix(".out"),
        )

    def fill(self, within="#panel", **values):
        for key, value in values.items():
            field = self.page.locator(f"{within} [name='{key}']")
            field.evaluate("field => field.closest('details')?.setAttribute('open', '')")
            field.fill(str(value))
            field.press("Enter")
        self.wait()

    def add(self, kind, name, on=None, **values):
        if on:
            self.pick("stream", on)
            self.page.click("#panel [name=insert]")
        else:
            self.press("Add a unit")
        self.page.select_option("dialog [name=type]", kind)
        self.page.fill("dialog [name=name]", name)
        self.press("Add")
        self.page.wait_for_function(
            "name => document.querySelector('#panel [name=unit-name]')?.value === name", arg=name
        )
        self.fill(**values)

    def send(self, stream, target):
        self.pick("stream", stream)
        self.page.select_option("#panel select", target)
        self.wait()

    def figures(self):
        self.wait()
        rows = self.page.locator("#figures tr:has(.now)").all()
        return {
            row.locator("td").first.inner_text(): row.locator(".now").inner_text() for row in rows
        }
