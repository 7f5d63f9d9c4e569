"""What happens to the stored profiles when the configuration changes between two starts."""

from datetime import UTC, datetime

from station.core.config import Capabilities, Config, NetworkConfig
from station.core.device_model import records_to_forget
from station.core.effects import Commit, Connect, Log
from station.core.inputs import LinkFailed, LinkOpened, Start, TimerDue
from station.core.step import Core

PLAIN = NetworkConfig(url="ws://plain", slot=2, security_profile=1)
SECURE = NetworkConfig(url="wss://secure", slot=1, security_profile=2)


class Life:
    def __init__(self, stored, *networks):
        self.config = Config(identity="CS1", password="0123456789abcdef", networks=networks)
        self.core, self.stored, self.effects = Core(self.config, Capabilities()), stored, []
        self.step(Start(datetime(2026, 1, 1, tzinfo=UTC), b"seed", {k: dict(v) for k, v in stored.items()}))

    def step(self, happened):
        for effect in self.core.step(happened, 0):
            self.effects.append(effect)
            for (collection, key), value in effect.writes.items() if isinstance(effect, Commit) else ():
                records = self.stored.setdefault(collection, {})
                records[key] = value
                if value is None:
                    del records[key]

    def urls_tried(self):
        for _ in range(12):
            self.step(LinkFailed("unreachable"))
            self.step(TimerDue("Connection.wait_over"))
        return {effect.url.removesuffix("/CS1") for effect in self.effects if isinstance(effect, Connect)}


def after_connecting(*networks):
    life = Life({}, *networks)
    life.step(LinkOpened())
    return life.stored


def test_a_url_taken_out_of_the_configuration_is_no_fallback():
    assert Life(after_connecting(SECURE), PLAIN).urls_tried() == {PLAIN.url}


def test_a_removed_slot_stays_removed_and_a_warning_says_how_to_undo_that():
    life = Life(after_connecting(SECURE, PLAIN), SECURE, PLAIN)
    assert life.urls_tried() == {SECURE.url}
    warnings = [effect.message for effect in life.effects if isinstance(effect, Log)]
    assert any("slot 2" in text and "--forget 'network'" in text for text in warnings)
    for collection, key in records_to_forget(["network"], life.config, life.stored):
        del life.stored[collection][key]
    assert Life(life.stored, SECURE, PLAIN).urls_tried() == {SECURE.url, PLAIN.url}


def test_with_only_weaker_profiles_left_the_station_keeps_to_the_one_that_worked():
    assert Life(after_connecting(SECURE, PLAIN), PLAIN).urls_tried() == {SECURE.url}


def test_a_plain_reconnection_writes_nothing():
    life = Life(after_connecting(SECURE, PLAIN), SECURE, PLAIN)
    life.effects.clear()
    life.step(LinkOpened())
    assert not [effect for effect in life.effects if isinstance(effect, Commit)]


def test_a_failed_attempt_is_logged_with_its_cause():
    life = Life({}, PLAIN)
    life.step(LinkFailed("handshake", "the CSMS answered 404"))
    assert Log("warning", "Cannot connect to ws://plain (slot 2): the CSMS answered 404") in life.effects
