"""What a host may have to catch. A bad argument is a `ValueError`, and a wait that runs out a `TimeoutError`."""


class StationError(Exception):
    """The station cannot do what was asked, for instance because it is not running."""


class StoreError(StationError):
    """The data directory cannot be used. The message names the cause."""
