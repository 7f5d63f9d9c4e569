"""Setting variables to values of the wrong form (B05)."""

from station.scenario import Scenario, case, optional


@case("TC_B_11_CS", "A variable takes only values of its own type")
async def set_badly_formatted_values(s: Scenario) -> None:
    time = s.timestamp()
    # The 2023 edition tries 1 and 1.1; edition 3 tries the configured threshold, and that plus 0.1.
    integers, decimals = ["1", "60"], ["1.1", "60.1"]
    takes = {
        "1-2": ("OfflineThreshold", integers),
        "3-4": ("LimitChangeSignificance", integers + decimals),
        "5-6": ("AuthorizeRemoteStart", ["true"]),
        "7-8": ("NextTimeOffsetTransitionDateTime", [time]),
    }
    for value in (*integers, *decimals, "true", time, "abc"):
        for label, (name, good_values) in takes.items():
            s.step(label, f"{name} = {value}")
            result = await s.set_variable(name, value, "Accepted" if value in good_values else "Rejected")
            s.check(
                result,
                {"attributeType": optional("Actual"), "attributeStatusInfo": optional({"reasonCode": "InvalidValue"})},
            )
