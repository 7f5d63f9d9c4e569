"""Imports the station's libraries, builds one model, sends it as a BootNotification, and idles."""

import sqlite3  # noqa: F401
import sys

import anyio
import transitions  # noqa: F401
from pydantic import BaseModel
from websockets import Subprotocol
from websockets.asyncio.client import connect


class Boot(BaseModel):
    reason: str


async def main(url: str) -> None:
    async with connect(url, subprotocols=[Subprotocol("ocpp2.0.1")], compression=None, proxy=None) as socket:
        await socket.send(f'[2,"1","BootNotification",{Boot(reason="PowerUp").model_dump_json()}]')
        await socket.wait_closed()


if __name__ == "__main__":
    anyio.run(main, sys.argv[1])
