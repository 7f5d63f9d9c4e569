"""Each Locust user is a station that charges one vehicle after another. It needs the extra `locust`.

ocpp-station init
locust -f examples/locustfile.py --headless --users 100 --spawn-rate 20 --host ws://127.0.0.1:9000/ocpp
"""

from pathlib import Path

from locust import between

from station.simulator.locust import StationUser


class Wallbox(StationUser):
    config = "station.toml"
    script = Path(__file__).parent / "scripts" / "rush-hour.txt"
    wait_time = between(5, 30)
