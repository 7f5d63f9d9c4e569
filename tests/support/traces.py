"""Record the stations of a scenario."""

from contextlib import contextmanager
from unittest.mock import patch

from station.runtime.station import Station
from station.runtime.trace.recorder import Recorder


@contextmanager
def tracing(path):
    """Each station that a scenario powers on is recorded as if it were a new process."""
    recorders = []

    def traced_station(*arguments, **options):
        if recorders:
            recorders.pop().close()
        station = Station(*arguments, **options)
        recorders.append(Recorder(station, path))
        return station

    try:
        with patch("station.scenario.bench.bench.Station", traced_station):
            yield path
    finally:
        for recorder in recorders:
            recorder.close()
