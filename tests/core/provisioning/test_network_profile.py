import pytest

from station.core.provisioning.network_profile import NetworkProfile


@pytest.mark.parametrize(
    ("url", "identity", "expected"),
    [
        ("ws://h/ocpp", "CS1", "ws://h/ocpp/CS1"),
        ("ws://h/ocpp/", "CS1", "ws://h/ocpp/CS1"),
        ("ws://h", "CS1", "ws://h/CS1"),
        ("ws://h/ocpp?key=1", "CS1", "ws://h/ocpp/CS1?key=1"),
        ("wss://[::1]:443/ocpp#part", "CS1", "wss://[::1]:443/ocpp/CS1"),
        ("ws://h/ocpp", "A B/?|", "ws://h/ocpp/A%20B%2F%3F%7C"),
    ],
)
def test_the_identity_is_the_last_segment_of_the_path(url, identity, expected):
    assert NetworkProfile(1, url, 1).url_for(identity) == expected


def test_a_log_shows_neither_credentials_nor_the_query():
    assert str(NetworkProfile(2, "ws://me:secret@h:80/ocpp?key=secret", 1)) == "ws://h:80/ocpp (slot 2)"


def test_the_stored_form_stays_readable():
    record = {
        "slot": 2,
        "url": "wss://h/ocpp",
        "security_profile": 3,
        "message_timeout": 20,
        "interface": "Wired0",
        "from_csms": True,
    }
    profile = NetworkProfile(2, "wss://h/ocpp", 3, 20, "Wired0", from_csms=True)
    assert NetworkProfile.from_record(record) == profile
    assert profile.to_record() == record
