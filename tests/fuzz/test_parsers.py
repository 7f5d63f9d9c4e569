"""Each of our parsers reads damaged input or refuses it with its own error, and what it reads it can write back."""

import json
from contextlib import suppress
from importlib.resources import files
from pathlib import Path

import pytest
from cryptography.hazmat.primitives.serialization import Encoding

from station.core import inputs
from station.core.config import Capabilities, Config, EvseConfig, NetworkConfig
from station.core.device_model.values import BadValue, format_value, parse_value
from station.core.device_model.variable import STANDARD
from station.core.step import Core
from station.ocpp import frames
from station.ocpp.actions import FROM_CSMS
from station.ocpp.masking import mask_text
from station.ocpp.times import format_time, parse_time
from station.runtime.config import pem_files
from station.runtime.config.file import load_config
from station.runtime.trace import codec
from station.runtime.trace.reader import read_trace
from station.runtime.user_files import InputError
from station.scenario.authority import csms_root
from station.simulator.actions import parse_action
from tests.support.payloads import TEXTS, TIMES, Payloads, damaged, with_a_misfit

SCRIPTS = Path(__file__).parents[2] / "examples" / "scripts"
TOML_VALUES = ("0", "-1", "1e400", "nan", "1.5", "9" * 400, "true", '""', '"\\u0000"', "[]", "[[]]", "{}", "1979-05-27")


def test_frames(fuzz):
    def attempt(random):
        action = random.choice(sorted(FROM_CSMS))
        payload = Payloads(random).broken(f"{action}Request")
        text = json.dumps(random.choice(([2, "1", action, payload], [3, "1", payload], [4, "1", "X", "", payload])))
        data = random.choice((text, damaged(random, text), damaged(random, text.encode())))
        assert mask_text(data).isprintable()
        match frames.decode(data):
            case frames.Malformed() as refused if refused.reply():
                assert isinstance(frames.decode(frames.encode(refused.reply())), frames.CallError)
            case frames.Call() as call:
                with suppress(frames.OcppError):
                    frames.encode(frames.Call("1", action, frames.parse_request(call).to_wire()))

    fuzz(attempt, usual=300)


def test_times(fuzz):
    def attempt(random):
        letters = list(random.choice((*TIMES, "0001-01-01T00:00:00+01:30")))
        letters[random.randrange(len(letters))] = random.choice("0123456789+-:.,TZ ")
        try:
            moment = parse_time(random.choice(("".join(letters), damaged(random, "".join(letters)))))
        except ValueError:
            return
        assert 0 <= (moment - parse_time(format_time(moment))).total_seconds() < 0.001

    fuzz(attempt, usual=1000)


def test_variable_values(fuzz):
    def attempt(random):
        variable = random.choice(list(STANDARD.values()))
        text = random.choice((format_value(variable.default), ",".join(variable.options), "1.5", *TEXTS, TIMES[3]))
        try:
            value = parse_value(variable, random.choice((text, damaged(random, text))))
        except BadValue:
            return
        assert format_value(parse_value(variable, format_value(value))) == format_value(value)

    fuzz(attempt, usual=1000)


def test_action_lines(fuzz):
    lines = [line for path in sorted(SCRIPTS.glob("*.txt")) for line in path.read_text("utf-8").splitlines()]

    def attempt(random):
        with suppress(InputError):
            parse_action(damaged(random, random.choice(lines)), [EvseConfig()] * 2)

    fuzz(attempt, usual=1000)


def test_configs(fuzz, tmp_path):
    """One that loads also starts a core."""
    template = (files("station.cli") / "station.toml").read_text("utf-8").splitlines()
    path = tmp_path / "station.toml"

    def attempt(random):
        lines = template.copy()
        for number in random.sample([number for number, line in enumerate(lines) if " = " in line], 2):
            line = lines[number].removeprefix("# ")
            other_value = f"{line.partition(' = ')[0]} = {random.choice(TOML_VALUES)}"
            lines[number] = random.choice((line, other_value, other_value, damaged(random, line)))
        data = "\n".join(lines).encode(random.choice(("utf-8", "utf-16")))
        path.write_bytes(damaged(random, data) if random.random() < 0.2 else data)
        try:
            config = load_config(path)
        except InputError as error:
            assert str(path) in str(error)
            return
        try:
            core = Core(config, Capabilities(lock=True, limit=True, firmware=True))
        except ValueError:  # a setting for hardware that is not there
            return
        core.step(inputs.Start(parse_time(TIMES[3]), b"seed"), 0)
        core.step(inputs.LinkOpened(), 0)

    fuzz(attempt, usual=100)


@pytest.mark.filterwarnings("ignore::cryptography.utils.CryptographyDeprecationWarning")
def test_certificate_files(fuzz, tmp_path):
    root, path = csms_root(), tmp_path / "root.pem"

    def attempt(random):
        forms = (root.pem.encode(), root.key_pem.encode(), root.x509.public_bytes(Encoding.DER))
        path.write_bytes(damaged(random, random.choice(forms)))
        with suppress(InputError):
            random.choice((pem_files.read_certificates, pem_files.read_private_key))(path)

    fuzz(attempt, usual=200)


def test_traces(fuzz, tmp_path):
    config = Config(identity="CS1", networks=(NetworkConfig(url="ws://h"),))
    header = {"format": codec.FORMAT, "version": 1, "config": codec.encode(config), "capabilities": {}}
    start = inputs.Start(parse_time(TIMES[3]), b"seed", {"boot": {"reason": "PowerUp"}}, (inputs.Plugged(1),))
    happened = (start, inputs.LinkOpened(), inputs.FrameReceived("[]"), inputs.TokenPresented(1, "A"))
    lines = [header, *({"at": 1, **codec.encode_input(each)} for each in happened)]
    path = tmp_path / "trace.jsonl"
    path.write_text("\n".join(map(json.dumps, lines)))
    assert len(read_trace(path).recordings[0].steps) == 4

    def attempt(random):
        data = "\n".join(map(json.dumps, with_a_misfit(random, lines))).encode()
        path.write_bytes(damaged(random, data) if random.random() < 0.3 else data)
        with suppress(InputError):
            read_trace(path)

    fuzz(attempt, usual=200)
