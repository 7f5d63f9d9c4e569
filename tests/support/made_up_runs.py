"""Records that no case produced, for tests of the review pages."""

from statemachines import STAY
from station.core.effects import Transition
from station.scenario.record import Acted, FrameSent, HardwareCommanded, LinkChanged, Result, RowFired, Run, StepBegun
from tests.support.door import DOOR, S

HOSTILE = '</script><!--<img src=x onerror="window.hacked=1"> ]]> \\N "; & | =1+1 \x1b\u2028\ud800'


def fired(at, number, source):
    row = DOOR.rows[number - 1]
    return RowFired(at, Transition(DOOR, row, source, row.on, source if row.target is STAY else row.target, None, None))


def exchange(at, caller, action, request, response):
    answerer = "csms" if caller == "station" else "station"
    return [
        FrameSent(at, caller, [2, "id", action, request], action),
        FrameSent(at, answerer, [3, "id", response], action),
    ]


def result_of(entries, case="TC_K_01_CS", title="Charging profiles"):
    return Result(case, title, (Run("", "passed", entries=tuple(entries)),))


def set_profile(at, periods, status="Accepted", schedule=(), **fields):
    periods = [{"startPeriod": start, "limit": limit} for start, limit in periods]
    profile = {
        "id": 1,
        "stackLevel": 0,
        "chargingProfilePurpose": "TxDefaultProfile",
        "chargingProfileKind": "Absolute",
        "chargingSchedule": [{"chargingRateUnit": "A", "chargingSchedulePeriod": periods, **dict(schedule)}],
    }
    return exchange(
        at, "csms", "SetChargingProfile", {"evseId": 1, "chargingProfile": profile | fields}, {"status": status}
    )


def limit(at, value, unit="A"):
    return HardwareCommanded(at, 1, "limit", {"value": value, "unit": unit})


NOON = exchange(0, "station", "Heartbeat", {}, {"currentTime": "2030-01-01T12:00:00Z"})

VISIT = result_of(
    [
        StepBegun(0, "Step 1", "Somebody comes in"),
        LinkChanged(0, "link opened"),
        Acted(0, 1, "plug"),
        fired(0, 1, S.Closed),
        *NOON,
        fired(1, 2, S.Open),
        StepBegun(2, "Step 2", "And again"),
        fired(2, 1, S.Closed),
        fired(3, 6, S.Open),
    ],
    "TC_B_01_CS",
    "A friendly visit",
)

CHARGING = result_of(
    [
        *NOON,
        *set_profile(
            10, [(0, 16), (60, 10), (120, 24)], schedule={"startSchedule": "2030-01-01T12:00:10Z", "duration": 600}
        ),
        limit(10, 16),
        limit(70, 10),
        *set_profile(100, [(0, 6)], schedule={"duration": 50}, id=2, stackLevel=1),
        limit(100, 6),
        limit(150, 24),
        *set_profile(160, [(0, 30)], "Rejected", id=3),
        Acted(200, 1, "unplug"),
    ]
)

_ATTACK = (
    StepBegun(0, HOSTILE, HOSTILE),
    FrameSent(0, "csms", HOSTILE, None),
    *exchange(0, "csms", HOSTILE, {HOSTILE: HOSTILE, "type": HOSTILE}, {"status": float("nan")}),
    *set_profile(0, [(0, 6)], schedule={"chargingRateUnit": HOSTILE}, chargingProfilePurpose=HOSTILE),
    FrameSent(0, "station", [4, "id", HOSTILE, HOSTILE, {}], HOSTILE),
    HardwareCommanded(0, 1, HOSTILE, {"value": HOSTILE}),
    Acted(0, None, HOSTILE),
    LinkChanged(0, HOSTILE),
    fired(0, 7, S.Closed),
)
ATTACK = Result(
    f"../{HOSTILE[:-1]}", HOSTILE, (Run("plain", "skipped", "no"), Run(HOSTILE, "failed", HOSTILE, HOSTILE, _ATTACK))
)
