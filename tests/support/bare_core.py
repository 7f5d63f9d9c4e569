"""A core with no runtime: its orders are answered at once from memory, and what it sends is held to the schemas."""

import hashlib
import json
from collections import deque
from datetime import UTC, datetime, timedelta

from pydantic_core import to_json

from station.core import effects as out
from station.core import inputs
from station.core.config import Capabilities
from station.core.readings import MeterReading
from station.core.step import Core
from station.ocpp.frames import encode
from station.ocpp.times import format_time
from tests.support.payloads import judge

IMAGE = b"firmware"
CAPABILITIES = Capabilities(lock=True, limit=True, display=True, firmware=True)
MOST_STEPS_AT_ONE_MOMENT = 3000


class BareCore:
    def __init__(self, config):
        self.config = config
        self.began = datetime.now(UTC).replace(hour=12, minute=0, second=0, microsecond=0)
        self.now = 0.0
        self.reachable = True
        self.stored = {}
        self.asked = {}
        """The action of each call to the station, by message id."""
        self.calls, self.responses = [], []
        self.lives = 0
        self.start()

    def time(self, seconds=0):
        return format_time(self.began + timedelta(seconds=min(self.now, 1e10) + seconds))

    def start(self):
        self.core, self.is_open, self.unanswered = Core(self.config, CAPABILITIES), False, None
        self.lives += 1
        records = {name: dict(each) for name, each in self.stored.items() if name not in inputs.PAGED}
        self.feed(inputs.Start(datetime.fromisoformat(self.time()), str(self.lives).encode(), records))

    def feed(self, happened):
        """Take an input and the answers to all that it sets off. Returns the effects of the first step."""
        waiting, steps = deque([happened]), []
        while waiting:
            assert len(steps) < MOST_STEPS_AT_ONE_MOMENT, "the core and its ports keep each other busy"
            steps.append(self.core.step(waiting.popleft(), self.now))
            waiting.extend(filter(None, [self._perform(effect) for effect in steps[-1]]))
            if any(isinstance(effect, out.Reboot) for effect in steps[-1]):
                self.start()
                break
        return steps[0]

    def call(self, action, payload):
        message_id = str(len(self.asked))
        self.asked[message_id] = action
        return self.feed(inputs.FrameReceived(json.dumps([2, message_id, action, payload])))

    def answer(self, *rest, kind=3):
        (_, message_id, *_), self.unanswered = self.unanswered, None
        self.feed(inputs.FrameReceived(json.dumps([kind, message_id, *rest])))

    def agree(self, registration="Accepted"):
        """Answer favourably until the station has nothing more to say."""
        for _ in range(MOST_STEPS_AT_ONE_MOMENT):
            if not self.unanswered:
                return
            *_, action, payload = self.unanswered
            usual = {
                "BootNotification": {"status": registration, "interval": 300, "currentTime": self.time()},
                "Heartbeat": {"currentTime": self.time()},
                "SignCertificate": {"status": "Accepted"},
                "DataTransfer": {"status": "Accepted"},
            }
            self.answer({"idTokenInfo": {"status": "Accepted"}} if "idToken" in payload else usual.get(action, {}))
        raise AssertionError(f"the station never stops sending, last {self.unanswered}")

    def lose_link(self):
        if self.is_open:
            self.is_open, self.unanswered = False, None
            self.feed(inputs.LinkLost())

    def wait(self, seconds):
        end, at_this_moment = self.now + seconds, 0
        while (timer := self.core.next_timer()) and timer[0] <= end:
            at_this_moment = at_this_moment + 1 if timer[0] - self.now < 0.01 else 0
            assert at_this_moment < 100, f"the timer {timer[1]} spins"
            self.now = max(self.now, timer[0])
            self.feed(inputs.TimerDue(timer[1]))
        self.now = end

    def skip_to_timers(self, *blocks):
        """Jump to each timer of these blocks, however far off, and leave the others late."""
        timers = self.core._kernel.timers
        for key in [key for key in timers if key.startswith(blocks)]:
            if timers is self.core._kernel.timers and key in timers:
                self.now = max(self.now, timers[key].deadline)
                self.feed(inputs.TimerDue(key))

    def _perform(self, effect):
        match effect:
            case out.Commit(writes):
                for (collection, key), value in writes.items():
                    records = self.stored.setdefault(collection, {})
                    records[key] = json.loads(to_json(value), parse_constant=_no_constant)
                    if value is None:
                        del records[key]
            case out.Fetch(tag, collection, after, limit):
                records = sorted(self.stored.get(collection, {}).items())
                return inputs.Fetched(tag, tuple(each for each in records if each[0] > after)[:limit])
            case out.Connect():
                self.is_open = self.reachable
                return inputs.LinkOpened() if self.reachable else inputs.LinkFailed("unreachable")
            case out.Disconnect():
                self.is_open, self.unanswered = False, None
            case out.Send(frame):
                self._take(json.loads(encode(frame)))
            case out.Lock(evse, _, locked):
                return inputs.LockMoved(evse, locked)
            case out.ReadMeter(evse):
                return inputs.MeterRead(evse, MeterReading(min(self.now, 1e9)))
            case out.Limit(_, value):
                assert 0 <= value <= 1e6, effect
            case out.GenerateKey(key_id):
                return inputs.KeyGenerated(key_id, "a signing request")
            case out.HandleDataTransfer(ticket, _, _, data):
                return inputs.DataTransferHandled(ticket, "Accepted", data)
            case out.DownloadFirmware(ticket):
                return inputs.FirmwareDownloaded(ticket, hashlib.sha256(IMAGE).hexdigest())
            case out.InstallFirmware():
                return inputs.FirmwareInstalled("installed")
            case out.ReadDiagnostics():
                return inputs.DiagnosticsRead(((self.now, "info", "an entry"),))
            case out.UploadLog(ticket):
                return inputs.LogUploaded(ticket)
        return None

    def _take(self, frame):
        match frame:
            case [2, _, action, payload]:
                judge(f"{action}Request").validate(payload)
                self.unanswered = frame
                self.calls.append(frame)
                return
            case [3, message_id, payload] if message_id in self.asked:
                judge(f"{self.asked[message_id]}Response").validate(payload)
            case [4, message_id, code, description, details]:
                assert code != "InternalError" and len(message_id) <= 36 and len(description) <= 255 and details == {}
        self.responses.append(frame)


def _no_constant(name):
    raise AssertionError(f"{name} is stored, which is no JSON")
