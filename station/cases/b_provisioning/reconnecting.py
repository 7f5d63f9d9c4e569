"""The back-off after a lost connection (Part 4, 5.3)."""

from station.scenario import Scenario, case

WAIT_MINIMUM = 2


@case("TC_B_57_CS", "The wait before reconnecting doubles after a failure")
async def back_off(s: Scenario) -> None:
    s.step("Before")
    await s.configure(RetryBackOffRepeatTimes=2, RetryBackOffRandomRange=0, RetryBackOffWaitMinimum=WAIT_MINIMUM)

    s.step("1-3", "the link is closed, and the station comes back")
    closed_at = await s.disconnect()
    s.check((await s.expect_attempt()).at - closed_at, s.lasting(WAIT_MINIMUM), "the first wait")
    s.step("4-6", "it is closed again, and the station is refused")
    s.endpoint.accepting = False
    closed_at = await s.disconnect()
    refused = await s.expect_attempt(outcome="refused")
    s.check(refused.at - closed_at, s.lasting(WAIT_MINIMUM), "the wait after a success")
    s.step("7-8", "the next attempt comes twice as late")
    s.endpoint.accepting = True
    s.check((await s.expect_attempt()).at - refused.at, s.lasting(2 * WAIT_MINIMUM), "the doubled wait")
