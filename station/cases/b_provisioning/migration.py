"""Moving to another CSMS (B09, B10)."""

from station.scenario import Scenario, case, each_profile, one_of
from station.scenario.states import Booted


@case("TC_B_45_CS", "The station moves to a second endpoint under the same root", variants=each_profile(1, 2, 3))
async def migrate_under_same_root(s: Scenario) -> None:
    s.step("Before")
    s.check(await s.get_variable("ActiveNetworkProfile"), "1", "the active slot")
    new = await s.new_endpoint()

    s.step("1-2", "the new profile goes into the free slot")
    await s.call("SetNetworkProfile", s.network_profile(new, slot=2), "Accepted")
    s.step("3-4", "it gets priority")
    await s.set_variable("NetworkConfigurationPriority", "2,1", one_of("Accepted", "RebootRequired"))
    s.step("5-6", "reset")
    await s.call("Reset", {"type": "OnIdle"}, "Accepted")
    s.step(7, "the station boots at the new endpoint")
    await s.expect_attempt(new)
    await s.reach(Booted)
