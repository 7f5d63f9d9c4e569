"""Headless Chromium, driven through its DevTools socket with real key presses and clicks."""

import json
import os
import shutil
import subprocess
import time
from contextlib import contextmanager

from websockets.sync.client import connect

PATIENCE = 60
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --remote-debugging-port=0"
)


def find_chromium():
    names = ("chromium", "chromium-browser", "google-chrome", "chrome")
    return os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, names)), None)


def eventually(look, what):
    deadline = time.monotonic() + PATIENCE
    while not (found := look()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return found


@contextmanager
def open_browser(profile):
    command = [find_chromium(), *FLAGS.split(), f"--user-data-dir={profile}", "about:blank"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.insert(1, "--no-sandbox")  # it will not start as root otherwise
    note = profile / "DevToolsActivePort"

    def address():
        assert process.poll() is None, "Chromium ended at once"
        words = note.read_text().split() if note.exists() else []
        return len(words) == 2 and f"ws://127.0.0.1:{words[0]}{words[1]}"

    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            with connect(eventually(address, "Chromium"), max_size=None, proxy=None, open_timeout=PATIENCE) as socket:
                yield Page(socket)
        finally:
            process.terminate()


class Page:
    def __init__(self, socket):
        self.socket, self.calls, self.session = socket, 0, {}
        self.complaints, self.requests = [], []
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", **target, flatten=True)
        for domain in ("Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")
        self.call("Emulation.setDeviceMetricsOverride", width=1440, height=800, deviceScaleFactor=1, mobile=False)

    def call(self, method, **params):
        self.calls += 1
        self.socket.send(json.dumps({"id": self.calls, "method": method, "params": params, **self.session}))
        while (message := json.loads(self.socket.recv(PATIENCE))).get("id") != self.calls:
            if message.get("method") in ("Runtime.exceptionThrown", "Runtime.consoleAPICalled", "Log.entryAdded"):
                self.complaints.append(message["params"])
            elif message.get("method") == "Network.requestWillBeSent":
                self.requests.append(message["params"]["request"]["url"])
        assert "error" not in message, message
        return message["result"]

    def value(self, expression):
        answer = self.call("Runtime.evaluate", expression=expression, returnByValue=True)
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def texts(self, selector):
        return self.value(f"[...document.querySelectorAll({json.dumps(selector)})].map((each) => each.textContent)")

    def wait_for(self, selector):
        return eventually(lambda: self.texts(selector), f"{selector}; the console has {self.complaints}")

    def open(self, path, address=""):
        self.value("document.querySelector('h1')?.remove()")
        self.call("Page.navigate", url=f"{path.as_uri()}#{address}")
        return self.wait_for("h1")[0]

    def press(self, *keys):
        for key in keys:
            self.call("Input.dispatchKeyEvent", type="keyDown", key=key)
            self.call("Input.dispatchKeyEvent", type="keyUp", key=key)

    def type(self, text):
        self.call("Input.insertText", text=text)

    def click(self, selector):
        """In the middle of an element, or halfway along a line."""
        point = self.value(f"""{{
            const element = document.querySelector({json.dumps(selector)});
            element.scrollIntoView({{block: "center"}});
            const box = element.getBoundingClientRect();
            const {{x, y}} = element.getPointAtLength?.(element.getTotalLength() / 2)
                .matrixTransform(element.getScreenCTM()) ?? {{x: box.x + box.width / 2, y: box.y + box.height / 2}};
            ({{x, y}})
        }}""")
        for kind in ("mousePressed", "mouseReleased"):
            self.call("Input.dispatchMouseEvent", type=kind, button="left", clickCount=1, **point)
