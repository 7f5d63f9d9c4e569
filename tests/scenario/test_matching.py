from datetime import UTC, datetime

import pytest

from station.scenario import ABSENT, PRESENT, about, between, contains, every, none_of, one_of, optional
from station.scenario.matching import mismatch, show

NOON = datetime(2025, 1, 1, 12, tzinfo=UTC)


@pytest.mark.parametrize(
    ("pattern", "good", "bad"),
    [
        ({"a": 1}, {"a": 1, "b": 2}, {"a": 2}),
        ({"a": True}, {"a": True}, {"a": 1}),
        ({"a": {"b": 1}}, {"a": {"b": 1, "c": 2}}, {"a": 1}),
        ([{"a": 1}], [{"a": 1, "b": 2}], [{"a": 1}, {"a": 1}]),
        ({"a": ABSENT}, {}, {"a": None}),
        ({"a": PRESENT}, {"a": 0}, {}),
        ({"a": optional(1)}, {}, {"a": 2}),
        (one_of(1, {"a": 2}), {"a": 2, "b": 3}, 2),
        ({"a": none_of(1)}, {"a": 2}, {}),
        (between(1, 2), 2, True),
        (about(10, 1), 9, 11.5),
        (about(NOON), "2025-01-01T12:00:04Z", "2025-01-01T11:59:55Z"),
        (about(NOON), NOON, "soon"),
        (contains(1, 3), [3, 2, 1], [1, 2]),
        (every(1), [1, 1], []),
    ],
)
def test_a_pattern_takes_and_refuses(pattern, good, bad):
    assert mismatch(pattern, good) is None
    assert mismatch(pattern, bad)


def test_a_difference_names_its_place():
    assert mismatch({"a": [{"b": one_of("x", "y")}]}, {"a": [{}]}) == 'a[0].b: expected "x" or "y", got nothing'


def test_no_secret_is_shown():
    token = {"idToken": "4711", "type": "KeyCode"}
    assert "4711" not in show({"idToken": token}) + mismatch({"idToken": "0815"}, token)
