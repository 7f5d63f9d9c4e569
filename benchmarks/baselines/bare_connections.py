"""Holds as many idle, uncompressed connections as its second argument says, each with a task that reads."""

import asyncio
import sys

from websockets import Subprotocol
from websockets.asyncio.client import connect


async def hold(url: str, opened: asyncio.Event) -> None:
    async with connect(url, subprotocols=[Subprotocol("ocpp2.0.1")], compression=None, proxy=None) as socket:
        await socket.send('[2,"1","StatusNotification",{}]')
        opened.set()
        async for _ in socket:
            pass


async def main(url: str, count: int) -> None:
    async with asyncio.TaskGroup() as tasks:
        for number in range(count):
            tasks.create_task(hold(f"{url}-{number}", opened := asyncio.Event()))
            await opened.wait()


if __name__ == "__main__":
    asyncio.run(main(sys.argv[1], int(sys.argv[2])))
