import asyncio

from station import Hardware, Station, load_config


class Wallbox(Hardware):
    def set_power(self, evse, connector, on):
        print("Contactor", "closed" if on else "open")

    def read_meter(self, evse):
        return 1234.5  # Wh


async def main():
    async with Station(load_config("station.toml"), Wallbox(), data_dir="data") as station:
        await station.until("Booted", timeout=10)
        await station.plugged(1)
        await station.token_presented(1, "04A2B3C4")
        await station.until("EnergyTransferStarted", 1, timeout=10)
        await station.unplugged(1)
        await station.delivered()


asyncio.run(main())
