"""Loose times in, strict times out."""

import logging
from datetime import UTC, datetime

import pytest

from station.ocpp.times import format_time, parse_time


@pytest.mark.parametrize(
    ("text", "sent"),
    [
        ("2025-01-31T12:00:00Z", "2025-01-31T12:00:00Z"),
        ("2025-01-31t12:00:00z", "2025-01-31T12:00:00Z"),
        ("2025-01-31 12:00:00Z", "2025-01-31T12:00:00Z"),
        ("2025-01-31T12:00:00+02", "2025-01-31T10:00:00Z"),
        ("2025-01-31T12:00:00+0200", "2025-01-31T10:00:00Z"),
        ("2025-01-31T12:00:00-02:30", "2025-01-31T14:30:00Z"),
        ("2025-01-31T12:00:00.5Z", "2025-01-31T12:00:00.500Z"),
        ("2025-01-31T12:00:00.0009Z", "2025-01-31T12:00:00Z"),
        ("2025-01-31T23:59:59.9999999+00:00", "2025-01-31T23:59:59.999Z"),
        ("2025-01-31T12:00+01:00", "2025-01-31T11:00:00Z"),
        ("2025-01-31T12:00:00,25Z", "2025-01-31T12:00:00.250Z"),
        ("2016-12-31T23:59:60Z", "2016-12-31T23:59:59Z"),
        ("0001-01-01T00:00:00Z", "0001-01-01T00:00:00Z"),
    ],
)
def test_times_that_are_read(text, sent, caplog):
    assert format_time(parse_time(text)) == sent
    assert not caplog.records


def test_no_zone_is_utc_with_one_warning_an_hour(caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("station.ocpp.times").filters[0], "last", 0)
    for hour in range(3):
        assert parse_time(f"2025-01-31T0{hour}:00:00") == datetime(2025, 1, 31, hour, tzinfo=UTC)
    assert [record.levelname for record in caplog.records] == ["WARNING"]


@pytest.mark.parametrize(
    "text",
    [
        "",
        "now",
        "1738324800",
        "2025-01-31",
        "2025-W05-5T12:00:00Z",
        "2025-02-30T12:00:00Z",
        "2025-01-31T24:00:00Z",
        "2025-01-31T12:00:00+25:00",
        "2025-01-31T12:00:00Z\n",
        "٢٠٢٥-01-31T12:00:00Z",
        "9999-12-31T23:59:59-01:00",
        "0001-01-01T00:00:00+01:00",
    ],
)
def test_times_that_are_refused(text):
    with pytest.raises(ValueError, match="time"):
        parse_time(text)


def test_a_naive_time_is_not_sent():
    with pytest.raises(ValueError, match="no zone"):
        format_time(datetime.now(UTC).replace(tzinfo=None))
