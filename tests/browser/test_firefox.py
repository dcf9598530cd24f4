"""The main path in Firefox, through its own WebDriver BiDi. Playwright needs a command that Debian's Firefox lacks."""

import json
import os
import shutil
import subprocess
import time

import numpy as np
import pandas as pd
import pytest
from websockets.sync.client import connect

import leapp_core as lc
from tests.browser.driver import SETTLED, free_port

CONTROL, ARROW_RIGHT = "\ue009", "\ue014"
SLIDER = "document.querySelector('input[type=range]')"


def with_text(selector, text):
    return f"[...document.querySelectorAll('{selector}')].find(each => each.innerText.includes('{text}'))"


def wait_for(look, what):
    for _ in range(1200):
        if found := look():
            return found
        time.sleep(0.05)
    return pytest.fail(f"Firefox never had {what}")


class Firefox:
    """Its one tab. An element is given as the JavaScript that finds it, and is waited for."""

    def __init__(self, socket):
        self._socket = socket
        self._send("session.new", capabilities={})
        self._tab = self._send("browsingContext.getTree")["contexts"][0]["context"]
        self._send("browsingContext.setViewport", context=self._tab, viewport={"width": 1366, "height": 768})

    def open(self, url):
        self._send("browsingContext.navigate", context=self._tab, url=url, wait="complete")

    def find(self, expression):
        """Its value, once that is truthy on a settled page."""

        def look():
            found = self._evaluate(f"(({SETTLED})() && ({expression})) || null")
            return found if found["type"] != "null" else None

        return wait_for(look, expression)

    def upload(self, field, file):
        self._send("input.setFiles", context=self._tab, element=self.find(field), files=[str(file)])

    def click(self, element):
        self.find(f"({element})?.scrollIntoView({{block: 'center'}}) ?? ({element})")
        move = {"type": "pointerMove", "x": 0, "y": 0, "origin": {"type": "element", "element": self.find(element)}}
        self._act("pointer", [move, {"type": "pointerDown", "button": 0}, {"type": "pointerUp", "button": 0}])

    def press(self, *keys):
        self._act("key", [{"type": kind, "value": key} for kind in ("keyDown", "keyUp") for key in keys])

    def paste(self, text):
        self._evaluate(f"navigator.clipboard.writeText({json.dumps(text)})")
        self.press(CONTROL, "v")

    def _act(self, device, actions):
        source = {"type": device, "id": device, "actions": actions}
        self._send("input.performActions", context=self._tab, actions=[source])

    def _evaluate(self, expression):
        options = {"target": {"context": self._tab}, "awaitPromise": True, "userActivation": True}
        answer = self._send("script.evaluate", expression=expression, **options)
        assert answer["type"] == "success", answer
        return answer["result"]

    def _send(self, method, **params):
        """No event is subscribed to, so the next message is the answer."""
        self._socket.send(json.dumps({"id": 0, "method": method, "params": params}))
        answer = json.loads(self._socket.recv())
        assert answer["type"] == "success", answer
        return answer["result"]


@pytest.fixture
def firefox(need, tmp_path):
    """It resolves no names, and saves downloads in `tmp_path / "downloads"`."""
    program, port = need(shutil.which("firefox-esr") or shutil.which("firefox"), "Firefox"), free_port()
    preferences = {
        "network.dns.disabled": True,
        "network.proxy.type": 0,
        "browser.download.folderList": 2,
        "browser.download.dir": str(tmp_path / "downloads"),
        "ui.prefersReducedMotion": 1,
    }
    for folder in ("profile", "downloads"):
        (tmp_path / folder).mkdir()
    lines = (f"user_pref({json.dumps(name)}, {json.dumps(value)});" for name, value in preferences.items())
    (tmp_path / "profile" / "user.js").write_text("\n".join(lines))
    command = [
        program,
        "--headless",
        "--no-remote",
        "--profile",
        tmp_path / "profile",
        f"--remote-debugging-port={port}",
    ]
    with subprocess.Popen(command, env={**os.environ, "HOME": str(tmp_path)}) as process:
        try:
            # It writes this file once it takes connections.
            wait_for((tmp_path / "profile" / "WebDriverBiDiServer.json").exists, "its port open")
            with connect(f"ws://127.0.0.1:{port}/session", proxy=None) as socket:
                yield Firefox(socket)
        finally:
            process.kill()


def test_upload_paste_slide_and_download(firefox, server, planted, write, run_command, tmp_path):
    names = [letter * 3 for letter in "abcdefghijkl"]
    groups = pd.DataFrame({"group": np.repeat(["control", "treated"], 6)}, names)
    values = pd.DataFrame(planted(300, 12, true=20), [f"g{i}" for i in range(300)], names)
    matrix, sheet = write(lc.Study(values, groups))

    firefox.open(server.url)
    firefox.upload("document.querySelector('input[type=file]')", matrix)
    firefox.click("document.querySelector('[aria-label=\"group of aaa\"]')")
    firefox.paste("\r\n".join(groups["group"]))
    firefox.find(SLIDER)
    firefox.click(with_text(".st-key-menu a", "Genes"))
    firefox.find("document.querySelector('[class*=st-key-volcano] .main-svg')")
    rank = int(firefox.find(f"{SLIDER}.focus() ?? {SLIDER}.value")["value"]) + 1
    firefox.press(ARROW_RIGHT)
    firefox.find(f"{SLIDER}.value == {rank}")
    firefox.click(with_text("button", "Download all genes"))

    # Firefox makes an empty file, and puts the whole one in its place.
    (file,) = wait_for(lambda: [each for each in tmp_path.glob("downloads/*.csv") if each.stat().st_size], "a download")
    assert file.read_bytes() == run_command(matrix, sheet, "--primary", "group", "--rank", rank)
