"""Answers GetVariables on the `ocpp` package, and does nothing else."""

import asyncio
import sys
from typing import Any

from ocpp.routing import on
from ocpp.v201 import ChargePoint, call_result
from websockets import Subprotocol
from websockets.asyncio.client import connect


class Handler(ChargePoint):  # type: ignore[misc]
    @on("GetVariables")  # type: ignore[untyped-decorator]
    def get_variables(self, get_variable_data: list[dict[str, Any]]) -> object:
        return call_result.GetVariables(
            [{"attribute_status": "Accepted", "attribute_value": "300", **each} for each in get_variable_data]
        )


async def main(url: str) -> None:
    async with connect(url, subprotocols=[Subprotocol("ocpp2.0.1")], compression=None, proxy=None) as socket:
        await Handler("baseline", socket).start()


if __name__ == "__main__":
    asyncio.run(main(sys.argv[1]))
