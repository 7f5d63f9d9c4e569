"""The composite schedule against a plain evaluation of each second, written from the requirements alone."""

import math
import random
from datetime import UTC, datetime
from fractions import Fraction

import pytest

from station.core.smart_charging import composite
from station.core.smart_charging.composite import Step, Supply, circuit, composite_schedule
from station.core.smart_charging.profile import EXTERNAL, STATION_MAX, TX, TX_DEFAULT, Profile
from station.ocpp import messages as m

NOW = 1_900_000_000
DAY = 86_400
VOLTS = 230
EVSE = Supply(Fraction(32), Fraction(VOLTS), 3)
STATION = Supply(Fraction(50), Fraction(VOLTS), 3)


def plan(periods, purpose=TX_DEFAULT, evse=1, level=0, start=NOW, every=None, unit="A", **more):
    """A profile in plain numbers. `periods` maps each start to a limit, or to a limit and its phases."""
    periods = {offset: each if isinstance(each, tuple) else (each, None) for offset, each in periods.items()}
    fields = {"purpose": purpose, "evse": evse, "level": level, "start": start, "every": every, "unit": unit}
    return fields | {"periods": periods, "duration": None, "since": None, "until": None} | more


def profile_of(plan):
    def moment(seconds):
        return None if seconds is None else datetime.fromtimestamp(seconds, UTC)

    schedule = m.ChargingSchedule(
        id=1,
        charging_rate_unit=plan["unit"],
        start_schedule=moment(plan["start"]),
        duration=plan["duration"],
        charging_schedule_period=[
            m.ChargingSchedulePeriod(start_period=offset, limit=limit, number_phases=phases)
            for offset, (limit, phases) in plan["periods"].items()
        ],
    )
    message = m.ChargingProfile(
        id=1,
        stack_level=plan["level"],
        charging_profile_purpose=plan["purpose"],
        charging_profile_kind="Recurring" if plan["every"] else "Absolute" if plan["start"] else "Relative",
        recurrency_kind={DAY: "Daily", 7 * DAY: "Weekly"}.get(plan["every"]),
        valid_from=moment(plan["since"]),
        valid_to=moment(plan["until"]),
        charging_schedule=[schedule],
    )
    return Profile.of(message, plan["evse"])


def schedule(plans, duration, evses=(1,), unit="A", anchor=NOW, now=NOW):
    profiles = [profile_of(each) for each in plans]
    circuits = [circuit(evse, EVSE, profiles, anchor * 1000) for evse in evses]
    return composite_schedule(circuit(0, STATION, profiles), circuits, unit, round(now * 1000), duration)


def limits(*arguments, **options):
    return [step[:2] for step in schedule(*arguments, **options).steps]


def plain_period(plan, second, anchor):
    elapsed = second - (plan["start"] or anchor)
    if elapsed < 0 or not (plan["since"] or 0) <= second < (plan["until"] or math.inf):
        return None
    if plan["every"]:
        elapsed %= plan["every"]
    if plan["duration"] is not None and elapsed >= plan["duration"]:
        return None
    limit, phases = plan["periods"][max(offset for offset in plan["periods"] if offset <= elapsed)]
    return Fraction(str(limit)) / (VOLTS * (phases or 3) if plan["unit"] == "W" else 1), phases or 3


def plain_limit(plans, second, evses, unit, anchor):
    active = [(each, period) for each in plans if (period := plain_period(each, second, anchor))]

    def of(purpose, *owners):
        found = [
            (each["level"], period) for each, period in active if each["purpose"] == purpose and each["evse"] in owners
        ]
        return [period for _, period in sorted(found, reverse=True)]

    shared = [(50, 3), *of(STATION_MAX, 0)[:1], *of(EXTERNAL, 0)]
    total, most_phases = 0, 0
    for evse in evses:
        own = [(32, 3), *(of(TX, evse) or of(TX_DEFAULT, 0, evse))[:1], *of(EXTERNAL, evse), *shared]
        amperes, phases = map(min, zip(*own, strict=True))
        total += amperes * (VOLTS * phases if unit == "W" else 1)
        most_phases = max(most_phases, phases)
    total = min(total, min(shared)[0] * (VOLTS * most_phases if unit == "W" else 1))
    return math.floor(total * 10) / 10, most_phases


def random_plans(rng, tick, span):
    """Every time in them is a multiple of `tick`, and most lie within `span` ticks."""

    def maybe(value):
        return value if rng.random() < 0.4 else None

    plans = []
    for level in rng.sample(range(8), rng.randint(1, 6)):
        purpose = rng.choice([TX, TX_DEFAULT, TX_DEFAULT, STATION_MAX, EXTERNAL])
        every, unit = rng.choice([None, None, DAY, 7 * DAY]), rng.choice("AW")
        offsets = [0, *sorted(rng.sample(range(1, span // 2 if tick == 1 else 8), rng.randint(0, 3)))]
        start = NOW + rng.randint(-span // 2, span // 2) * tick - (every or 0) * rng.randint(0, 2)
        plans.append(
            plan(
                {
                    offset * tick: (rng.randint(0, 400 if unit == "A" else 250_000) / 10, maybe(rng.randint(1, 3)))
                    for offset in offsets
                },
                purpose,
                evse=0 if purpose == STATION_MAX else rng.randint(purpose == TX, 2),
                level=level,
                start=None if purpose in (TX, TX_DEFAULT) and not every and rng.random() < 0.5 else start,
                every=every,
                unit=unit,
                duration=maybe(rng.randint(0, span) * tick),
                since=maybe(NOW + rng.randint(-span, span // 2) * tick),
                until=maybe(NOW + rng.randint(span // 2, span) * tick),
            )
        )
    return plans


@pytest.mark.parametrize(("tick", "span", "runs"), [(1, 60, 200), (DAY // 4, 160, 100)], ids=["seconds", "weeks"])
def test_the_schedule_equals_a_plain_evaluation(tick, span, runs):
    for seed in range(runs):
        rng = random.Random(seed)
        plans, evses, unit = random_plans(rng, tick, span), rng.choice([(1,), (2,), (1, 2)]), rng.choice("AW")
        anchor = NOW - rng.randint(0, 5) * tick
        expected = []
        for second in range(0, span * tick, tick):
            value = plain_limit(plans, NOW + second, evses, unit, anchor)
            if not expected or expected[-1][1:3] != value:
                expected.append(Step(second, *value, None))
        assert schedule(plans, span * tick, evses, unit, anchor) == (NOW * 1000, span * tick, expected), seed


def test_a_second_has_the_lowest_limit_that_occurs_in_it():
    for seed in range(100):
        rng = random.Random(seed)
        quarters = [rng.randint(6, 9) for _ in range(4)]
        plans = [
            plan({0: limit}, level=n, start=NOW + rng.randint(0, 12) / 4, until=NOW + rng.randint(4, 20) / 4)
            for n, limit in enumerate(quarters)
        ]
        steps = limits(plans, 6)
        for second in range(6):
            lowest = min(plain_limit(plans, NOW + second + part / 4, (1,), "A", NOW)[0] for part in range(4))
            assert [limit for start, limit in steps if start <= second][-1] == lowest, seed


def test_the_schedule_starts_with_this_second_and_the_limit_of_this_moment():
    result = schedule([plan({0: 6}, start=NOW + 0.5)], 10, now=NOW + 0.7)
    assert result == (NOW * 1000, 10, [Step(0, 6, 3, None)])


def test_a_limit_is_never_rounded_up():
    for tenths in range(321):
        assert limits([plan({0: tenths / 10})], 1) == [(0, tenths / 10)]
    assert limits([plan({0: 8.19})], 1) == [(0, 8.1)]
    assert limits([plan({0: 11_000}, unit="W")], 1) == [(0, 15.9)]
    assert limits([plan({0: 11_000}, unit="W")], 1, unit="W") == [(0, 11_000)]


def test_the_work_does_not_grow_with_the_duration(monkeypatch):
    calls, total = [], composite._total
    monkeypatch.setattr(composite, "_total", lambda *arguments: calls.append(1) or total(*arguments))
    hidden = [plan({0: 20, 3600: 30}, every=DAY), plan({0: 10}, STATION_MAX, evse=0, until=NOW + 2**30)]
    assert schedule(hidden, 2**30) == (NOW * 1000, 2**30, [Step(0, 10, 3, None)])
    assert len(calls) < 20


def test_a_schedule_too_long_for_a_message_is_cut_short():
    result = schedule([plan({0: 20, 3600: 30}, every=DAY)], 2**31 - 1)
    assert (len(result.steps), result.duration) == (1024, 512 * DAY)


def test_a_schedule_that_takes_too_much_work_is_cut_short(monkeypatch):
    monkeypatch.setattr(composite, "MAX_LOOK_UPS", 30)
    assert schedule([plan(dict.fromkeys(range(100), 6))], 100) == (NOW * 1000, 10, [Step(0, 6, 3, None)])
