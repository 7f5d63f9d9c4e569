"""Two scenarios of your own. Run them with `ocpp-station test examples/scenario_bad_link.py`."""

from station.scenario import EVERY_START_POINT, Scenario, case, variant
from station.scenario.states import EnergyTransferStarted

QUICK_RETRIES = {
    "MessageTimeout": 2,
    "MessageAttemptsTransactionEvent": 20,
    "MessageAttemptIntervalTransactionEvent": 1,
}


@case("stop-while-offline", "A session that ends offline is reported later", variants=EVERY_START_POINT)
async def stop_while_offline(s: Scenario) -> None:
    evse = s.evse(1)
    s.step("Before")
    await s.reach(EnergyTransferStarted)

    s.step(1, "the driver stops while the CSMS is away")
    async with s.offline():
        await evse.present()
        await evse.expect_power(False)
    s.step(2, "the event arrives")
    await evse.expect_event("StopAuthorized", {"offline": True})


@case(
    "stop-on-a-bad-link",
    "The end of a session gets through a link that loses, delays and repeats frames",
    variables=QUICK_RETRIES,
    variants=[variant(f"seed {seed}", {"seed": seed}) for seed in range(5)],
)
async def stop_on_a_bad_link(s: Scenario) -> None:
    await s.reach(EnergyTransferStarted)
    with s.noise(s.values["seed"], drop=0.3, delay=0.3, duplicate=0.3):
        await s.evse(1).present()
        await s.expect("TransactionEvent", {"eventType": "Ended"}, within=300)
