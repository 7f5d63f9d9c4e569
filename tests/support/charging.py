"""Short steps and views for tests about charging."""

from station.scenario import VALID_TOKEN


async def charge(evse, token=VALID_TOKEN, connector=1):
    await evse.plug(connector)
    await evse.present(token)
    await evse.expect_power()


async def story(evse):
    """The events that came since the last look: type, trigger, and chargingState and stoppedReason where present."""
    return [
        " ".join(
            filter(
                None,
                [
                    event["eventType"],
                    event["triggerReason"],
                    *map(event["transactionInfo"].get, ("chargingState", "stoppedReason")),
                ],
            )
        )
        for event in await evse.events()
    ]


def switched(evse, since=0):
    """What the contactor and the lock were told, from a time on."""
    wanted = ("power_on", "power_off", "lock", "unlock")
    return [each.command for each in evse.commands() if each.command in wanted and each.at > since]


def prompts(evse):
    return [each.details["prompt"] for each in evse.commands("show")]


def energies(message):
    """Context and Wh of each energy register value in a message."""
    return [
        (sampled["context"], sampled["value"])
        for value in message.get("meterValue", [])
        for sampled in value["sampledValue"]
        if sampled["measurand"] == "Energy.Active.Import.Register"
    ]


async def start_remotely(s, status="Accepted", token=VALID_TOKEN, **more):
    return await s.call("RequestStartTransaction", {"idToken": token, "remoteStartId": s.new_id(), **more}, status)


async def stop_remotely(s):
    await s.settle()
    await s.call("RequestStopTransaction", {"transactionId": s.evse(1).transaction.id}, "Accepted")


async def set_operative(s, operative, status="Accepted", **evse):
    payload = {"operationalStatus": "Operative" if operative else "Inoperative"} | ({"evse": evse} if evse else {})
    await s.call("ChangeAvailability", payload, status)
