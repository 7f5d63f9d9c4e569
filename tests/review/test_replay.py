"""What is recorded replays the same, though its secrets are gone."""

import anyio
import pytest

from station.cases import bundled_cases
from station.core.authorization.tokens import group_key, key_of
from station.review.replay import Replay
from station.runtime.trace.reader import read_trace
from station.scenario import case, run_virtual
from tests.support.traces import tracing

CODE, OTHER_CODE, GROUP, PASSWORD = "pin-1357", "pin-2468", "pin-group", "a-new-password-0123"


def replayed(path, script):
    with tracing(path):
        result = run_virtual(script)
    assert result.outcome == "passed", result.report
    replay = Replay(read_trace(path))
    assert replay.difference is None
    assert replay.transitions
    return path.read_text()


@pytest.mark.parametrize("case_id", ["TC_A_09_CS", "TC_A_19_CS", "TC_B_45_CS"])
def test_a_bundled_case_replays_the_same(tmp_path, case_id):
    replayed(tmp_path / "trace", bundled_cases()[case_id])


def test_key_codes_in_the_store_still_match_after_a_power_cut(tmp_path):
    def key_code(value):
        return {"idToken": value, "type": "KeyCode"}

    async def script(s):
        info = {"status": "Accepted", "groupIdToken": key_code(GROUP)}
        entries = [{"idToken": key_code(code), "idTokenInfo": info} for code in (CODE, OTHER_CODE)]
        await s.call("SendLocalList", {"versionNumber": 1, "updateType": "Full", "localAuthorizationList": entries})
        s.endpoint.password = PASSWORD
        await s.configure(BasicAuthPassword=PASSWORD)
        await anyio.sleep(5)
        await s.power_cycle()
        await anyio.sleep(5)
        async with s.offline():
            await s.evse(1).plug()
            for code, powered in (("pin-0000", False), (CODE.upper(), True), (OTHER_CODE, False)):
                await s.evse(1).present(key_code(code))
                await anyio.sleep(1)
                assert s.hardware.bay(1).powered == powered
            await s.power_cycle()
        await anyio.sleep(60)

    text = replayed(tmp_path / "trace", case("key_codes")(script))
    assert '"input":"Fetched"' in text
    assert "KeyCode" in text
    for secret in ("pin-", "PIN-", PASSWORD, key_of("KeyCode", CODE), key_of("KeyCode", OTHER_CODE), group_key(GROUP)):
        assert secret not in text

    (tmp_path / "trace").write_text(text.replace('"aliases"', '"ignored"'))
    assert "TokenPresented" in Replay(read_trace(tmp_path / "trace")).difference
