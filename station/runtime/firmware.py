"""The firmware image on disk: downloading it, handing it to the host, and deleting it. The core verifies it."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, TypeVar

from anyio import to_thread

from station.core.effects import DiscardFirmware, DownloadFirmware, InstallFirmware
from station.core.inputs import FirmwareDownloaded, FirmwareInstalled, TransferFailure
from station.runtime.callbacks import call_host
from station.runtime.disk import for_owner
from station.runtime.errors import FirmwareRefused
from station.runtime.events import HardwareCommand
from station.runtime.hardware import reportable_version

if TYPE_CHECKING:
    from station.runtime.life import Life

T = TypeVar("T")


class ImageFile:
    """There is one image, under a fixed name: nothing in a URL has a say in the path."""

    def __init__(self, data_dir: Path | None, folder: Callable[[], Path] | None) -> None:
        self._data_dir = data_dir
        self._folder = folder
        self._temporary: Path | None = None
        self._cleanup = ExitStack()

    def path(self) -> Path:
        return ((self._folder() if self._folder else self._data_dir) or self._temporary_folder()) / "firmware.image"

    def create(self) -> BinaryIO:
        self.delete()  # a host that overran its time may still be reading the old one
        return open(self.path(), "xb", opener=for_owner)

    def sha256(self) -> str | None:
        with suppress(OSError), self.path().open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
        return None

    def delete(self) -> None:
        with suppress(OSError):
            self.path().unlink()

    def close(self) -> None:
        self._cleanup.close()
        self._temporary = None

    def _temporary_folder(self) -> Path:
        if self._temporary is None:
            from tempfile import TemporaryDirectory

            folder = TemporaryDirectory(prefix="ocpp-station-", ignore_cleanup_errors=True)
            self._temporary = Path(self._cleanup.enter_context(folder))
        return self._temporary


async def download(life: Life, order: DownloadFirmware) -> FirmwareDownloaded:
    from station.runtime import transfer

    image, digest = life.engine.image, hashlib.sha256()
    try:
        with ExitStack() as unless_whole:
            unless_whole.callback(image.delete)
            with await _on_disk(life, image.create) as file:

                async def take(chunk: bytes) -> None:
                    digest.update(chunk)
                    await _on_disk(life, file.write, chunk)

                await transfer.download(order.url, order.roots, order.max_bytes, take, life.engine.ports.http)
                await _on_disk(life, _flush, file)
            unless_whole.pop_all()
    except transfer.TransferError as error:
        return FirmwareDownloaded(order.ticket, failure=error.failure)
    except OSError as error:
        return FirmwareDownloaded(order.ticket, failure=TransferFailure(f"it cannot be stored: {error.strerror}"))
    return FirmwareDownloaded(order.ticket, digest.hexdigest())


async def install(life: Life, order: InstallFirmware) -> FirmwareInstalled:
    image, hardware = life.engine.image, life.engine.hardware
    if await _on_disk(life, image.sha256) != order.sha256:
        life.log.write("warning", "The firmware image is gone, or has changed since it was verified")
        return FirmwareInstalled("lost")
    life.subscribers.publish(HardwareCommand(None, "install_firmware"))
    try:
        version = await call_host(hardware.install_firmware, image.path(), timeout=hardware.install_timeout)
    except FirmwareRefused as error:
        life.log.write("error", f"The hardware refused the firmware: {error}")
        return FirmwareInstalled("refused")
    except Exception as error:
        life.log.error("The firmware could not be installed", error)
        return FirmwareInstalled("failed")
    return FirmwareInstalled("installed", reportable_version(version))


async def discard(life: Life, _: DiscardFirmware) -> None:
    await _on_disk(life, life.engine.image.delete)


def _flush(file: BinaryIO) -> None:
    file.flush()
    os.fsync(file.fileno())


async def _on_disk(life: Life, work: Callable[..., T], *arguments: Any) -> T:
    """A slow disk must not hold up the loop, which also cuts power."""
    return work(*arguments) if life.engine.ports.http else await to_thread.run_sync(work, *arguments)
