from math import inf

import pytest

from station.review.limits import curves_of
from station.scenario.record import Acted, HardwareCommanded
from tests.support.made_up_runs import NOON, exchange, limit, set_profile


def spans(*entries):
    return [curve.spans for curve in curves_of([*NOON, *entries])]


def test_an_absolute_profile_is_placed_by_the_csms_clock_and_cut_to_its_validity():
    schedule = {"startSchedule": "2030-01-01T11:59:00Z", "duration": 300}
    periods = [(0, 32), (30, 16), (120, 6)]
    assert spans(*set_profile(10, periods, schedule=schedule)) == [[(10, 60, 16), (60, 240, 6)]]
    window = {"validFrom": "2030-01-01T12:00:50Z", "validTo": "2030-01-01T12:01:10Z"}
    assert spans(*set_profile(10, periods, schedule=schedule, **window)) == [[(50, 60, 16), (60, 70, 6)]]


def test_a_relative_profile_starts_with_the_power():
    profile = set_profile(10, [(0, 16), (30, 6)], chargingProfileKind="Relative")
    assert spans(*profile, HardwareCommanded(100, 1, "power_on", {})) == [[(100, 130, 16), (130, inf, 6)]]


def test_a_recurring_profile_repeats():
    schedule = {"startSchedule": "2029-06-01T13:00:00Z", "duration": 60}
    profile = set_profile(0, [(0, 6)], schedule=schedule, chargingProfileKind="Recurring", recurrencyKind="Daily")
    [found] = spans(*profile, Acted(100_000, 1, "unplug"))
    assert found[:2] == [(3600, 3660, 6), (90_000, 90_060, 6)]


ENDED = {"eventType": "Ended", "evse": {"id": 1}, "transactionInfo": {"transactionId": "t"}}
ACCEPTED = {"status": "Accepted"}


@pytest.mark.parametrize(
    ("later", "end"),
    [
        (set_profile(50, [(0, 9)]), 50),
        (set_profile(50, [(0, 9)], "Rejected"), inf),
        (set_profile(50, [(0, 9)], id=2, stackLevel=1), inf),
        (exchange(50, "csms", "ClearChargingProfile", {"chargingProfileId": 1}, ACCEPTED), 50),
        (exchange(50, "csms", "ClearChargingProfile", {"chargingProfileCriteria": {"stackLevel": 0}}, ACCEPTED), 50),
        (exchange(50, "csms", "ClearChargingProfile", {"chargingProfileCriteria": {"evseId": 2}}, ACCEPTED), inf),
        (exchange(50, "station", "TransactionEvent", ENDED, {}), 50),
    ],
)
def test_what_ends_a_profile(later, end):
    assert spans(*set_profile(0, [(0, 6)], chargingProfilePurpose="TxProfile"), *later)[0] == [(0, end, 6)]


def test_an_external_limit_lasts_until_it_is_cleared():
    schedule = {"chargingRateUnit": "W", "chargingSchedulePeriod": [{"startPeriod": 0, "limit": 4000}]}
    source = {"chargingLimitSource": "EMS"}
    notice = exchange(
        5, "station", "NotifyChargingLimit", {"chargingLimit": source, "chargingSchedule": [schedule]}, {}
    )
    assert spans(*notice, *exchange(9, "station", "ClearedChargingLimit", source, {})) == [[(5, 9, 4000)]]


def test_a_limit_holds_until_the_next_in_any_unit():
    found = spans(limit(1, 16), limit(1, 10), limit(5, 7000, "W"), Acted(9, 1, "unplug"))
    assert found == [[(1, 5, 10)], [(5, 9, 7000)]]


@pytest.mark.parametrize("period", [("soon", 6), (0, None), (0, float("nan")), (0, 10**400)])
def test_a_malformed_profile_is_left_out(period):
    assert spans(*set_profile(0, [period])) == []
