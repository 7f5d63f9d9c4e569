"""Answers GetVariables with `websockets` and `json` alone, and validates nothing."""

import asyncio
import json
import sys

from websockets import Subprotocol
from websockets.asyncio.client import connect


async def main(url: str) -> None:
    async with connect(url, subprotocols=[Subprotocol("ocpp2.0.1")], compression=None, proxy=None) as socket:
        async for text in socket:
            _, message_id, _, request = json.loads(text)
            results = [
                {"attributeStatus": "Accepted", "attributeValue": "300", **each} for each in request["getVariableData"]
            ]
            await socket.send(json.dumps([3, message_id, {"getVariableResult": results}]))


if __name__ == "__main__":
    asyncio.run(main(sys.argv[1]))
