"""What a host may have to catch. A bad argument is a `ValueError`, and a wait that runs out a `TimeoutError`."""


class StationError(Exception):
    """The station cannot do what was asked, for instance because it is not running."""


class StoreError(StationError):
    """The data directory cannot be used. The message names the cause."""


class FirmwareRefused(Exception):
    """For `Hardware.install_firmware` to raise: the image fails the host's own check, such as for its board."""
