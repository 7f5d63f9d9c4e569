from datetime import UTC, datetime

import pytest

from station.core.device_model import variables as v
from station.core.device_model.values import BadValue, format_value, parse_value


@pytest.mark.parametrize(
    ("variable", "text", "value", "spelled"),
    [
        (v.OfflineThreshold, "0", 0, "0"),
        (v.OfflineThreshold, "+2147483647", 2**31 - 1, "2147483647"),
        (v.AuthEnabled, "FALSE", False, "false"),
        (v.LimitChangeSignificance, "60.1", 60.1, "60.1"),
        (v.LimitChangeSignificance, "0.00001", 0.00001, "0.00001"),
        (v.AuthCachePolicy, "fifo", "FIFO", "FIFO"),
        (v.TxStopPoint, "authorized, EVConnected,Authorized", ("Authorized", "EVConnected"), "Authorized,EVConnected"),
        (v.AlignedDataMeasurands, "", (), ""),
        (v.NetworkConfigurationPriority, "3,1", ("3", "1"), "3,1"),
        (v.StationPhaseRotation, "RSx", "RSx", "RSx"),
        (v.MasterPassGroupId, "", "", ""),
        (
            v.NextTimeOffsetTransitionDateTime,
            "2030-01-01T02:00:00.1234567+02",
            datetime(2030, 1, 1, 0, 0, 0, 123000, UTC),
            "2030-01-01T00:00:00.123Z",
        ),
    ],
)
def test_a_value_is_read_and_spelled(variable, text, value, spelled):
    assert parse_value(variable, text) == value
    assert format_value(value) == spelled


@pytest.mark.parametrize(
    ("variable", "texts"),
    [
        (v.HeartbeatInterval, ["12abc", "-1", "0", "1_0", "٣", "NaN", "9" * 30, "", " 1", "1\n", "1.0", "2147483648"]),
        (v.LimitChangeSignificance, ["NaN", "inf", "1e3", "-0.1", "1,5", "true", "9" * 400, "9" * 1001]),
        (v.AuthEnabled, ["1", "yes", ""]),
        (v.NextTimeOffsetTransitionDateTime, ["", "60", "2030-02-30T00:00:00Z"]),
        (v.NetworkConfigurationPriority, ["", "9", "1,1", "1,"]),
        (v.TxStartPoint, ["", "Parked"]),
        (v.TxStopPoint, ["DataSigned"]),
        (v.BasicAuthPassword, ["x" * 15, "x" * 41, "x" * 16 + "\n"]),
        (v.TimeOffset, ["1", "+25:00"]),
        (v.StationPhaseRotation, ["RRS", "RS"]),
        (v.OrganizationName, ["", "a\x1b[0m"]),
    ],
)
def test_a_bad_value_is_refused(variable, texts):
    for text in texts:
        with pytest.raises(BadValue):
            parse_value(variable, text)


def test_every_limit_in_tenths_is_spelled_as_it_came():
    texts = [f"{tenths // 10}.{tenths % 10}" for tenths in range(401)]
    assert [format_value(parse_value(v.LimitChangeSignificance, text)) for text in texts] == texts
