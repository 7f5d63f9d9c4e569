"""Firmware without an event loop: plain functions, and a main loop that blocks. It reads station.toml.

Standard input stands in for the sensors. Type `plug`, `unplug` or a card's number, and end with Ctrl-D.
"""

import sys

from station import BlockingStation, Hardware, Transition, load_config


class Board(Hardware):
    """Plain methods run in worker threads, so they may block on a bus."""

    def set_power(self, evse: int, connector: int, on: bool) -> None:
        print("Contactor", "closed" if on else "open", flush=True)

    def read_meter(self, evse: int) -> float:
        return 1234.5  # Wh


def show(transition: Transition) -> None:
    if transition.machine == "session" and transition.source != transition.target:
        print("Session:", transition.target, flush=True)


station = BlockingStation(load_config("station.toml"), Board(), data_dir="data")
station.subscribe(Transition, show)

with station:
    station.until("Booted")
    for line in sys.stdin:
        match line.strip():
            case "plug":
                station.plugged(1)
            case "unplug":
                station.unplugged(1)
            case card:
                try:
                    station.token_presented(1, card)
                except ValueError as error:
                    print(error, flush=True)
    station.delivered(timeout=30)
