"""Drives the firmware machine (L01). An image without a signing certificate is refused, so there is no L02."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from statemachines.machines.firmware import FIRMWARE, E, S
from station.core.device_model import variables as v
from station.core.device_model import watches
from station.core.effects import DiscardFirmware, DownloadFirmware, InstallFirmware
from station.core.firmware.update import Update
from station.core.inputs import FirmwareDownloaded, FirmwareInstalled, Start
from station.core.kernel import Driver, Kernel, handles, on, takes
from station.core.kernel.clock import ClockSet
from station.core.provisioning.reset import PreventsReset
from station.core.transfers import location_problem
from station.ocpp import messages as m

if TYPE_CHECKING:
    from station.core.charging.evses import Evses
    from station.core.messaging.csms import Csms
    from station.core.provisioning.registration import Registration
    from station.core.provisioning.reset import Reset
    from station.core.security.certificates import Certificates
    from station.core.security.log import SecurityLog

MOST_INSTALLS = 3
"""An image that takes the station down each time must not do so for ever."""
FOUND = {
    "DownloadScheduled": E.found_requested,
    "Downloading": E.found_requested,
    "SignatureVerified": E.found_verified,
    "InstallScheduled": E.found_verified,
    "Installing": E.found_installing,
    "InstallRebooting": E.found_installed,
}


class Updater(Driver):
    table = FIRMWARE

    def __init__(
        self,
        kernel: Kernel,
        csms: Csms,
        certificates: Certificates,
        security_log: SecurityLog,
        registration: Registration,
        evses: Evses,
        reset: Reset,
    ) -> None:
        super().__init__(kernel)
        self._csms = csms
        self._certificates = certificates
        self._security_log = security_log
        self._registration = registration
        self._evses = evses
        self._reset = reset
        self._update = Update()
        self._ticket = 0

    @takes(Start)
    def restore(self, start: Start) -> None:
        if record := start.records("firmware").get("update"):
            self._update = Update.from_record(record)
            if self._update.status in FOUND:
                self.post(FOUND[self._update.status])
            else:
                self.discard()  # the power may have failed just before that was done

    @handles("UpdateFirmware")
    def request(self, request: m.UpdateFirmwareRequest) -> m.UpdateFirmwareResponse | None:
        certificate = request.firmware.signing_certificate
        if not self.kernel.capabilities.firmware:
            return _response("Rejected", "UnsupportedRequest", "This hardware cannot install firmware")
        if not certificate:
            return _response("Rejected", "MissingParam", "Only signed firmware is installed")
        if problem := self._certificate_problem(certificate):  # L01.FR.02, L01.FR.22
            self._security_log.record("InvalidFirmwareSigningCertificate", problem)
            return _response("InvalidCertificate", "InvalidCertificate", problem)
        if info := location_problem(request.firmware.location):
            return m.UpdateFirmwareResponse(status="Rejected", status_info=info)
        self.post(E.requested, request)
        return None

    @handles("TriggerMessage", "FirmwareStatusNotification")
    def trigger(self, _: m.TriggerMessageRequest) -> m.TriggerMessageResponse:
        """L01.FR.25, L01.FR.26"""
        self._csms.send(_notification(Update() if self._update.status == "Installed" else self._update), prompted=True)
        return m.TriggerMessageResponse(status="Accepted")

    @takes(FirmwareDownloaded)
    def take_download(self, result: FirmwareDownloaded) -> None:
        if result.ticket == self._ticket:
            if result.failure:
                self.log("warning", f"The firmware download failed: {result.failure.cause}")
            self.post(E.download_failed if result.failure else E.downloaded, result)

    @takes(FirmwareInstalled)
    def take_installation(self, result: FirmwareInstalled) -> None:
        self.post(E.installed if result.outcome == "installed" else E.install_failed, result)

    @on(ClockSet)
    def follow_clock(self, _: ClockSet) -> None:
        self.check()

    @on(PreventsReset)
    def prevents_reset(self) -> str | None:
        return "FwUpdateInProgress" if self.state is S.Installing else None

    # Facts

    def may_cancel(self) -> bool:
        return self.value(v.FirmwareAllowCancel)

    def download_due(self) -> bool:
        return not self._seconds_until(self._update.retrieve_at)

    def download_blocked(self) -> bool:
        return self._evses.busy() and not self.value(v.FirmwareDownloadWhileCharging)

    def install_due(self) -> bool:
        return not self._seconds_until(self._update.install_at)

    def install_blocked(self) -> bool:
        return self._reset.is_going_down or (self._evses.busy() and self.needs_reboot())

    def sessions_allowed(self) -> bool:
        return self.value(v.AllowNewSessionsPendingFirmwareUpdate)

    def may_retry(self) -> bool:
        return self._update.retries.allow_another(self.given.failure)

    def signed(self) -> bool:
        from station.core.firmware.signature import is_signed

        return is_signed(self.given.sha256, self._update.signature, self._update.certificate)

    def needs_reboot(self) -> bool:
        return self.value(v.FirmwareRebootToActivate)

    def image_lost(self) -> bool:
        return bool(self.given.outcome == "lost")

    def tries_left(self) -> bool:
        return self._update.installs_begun < MOST_INSTALLS

    def version_changed(self) -> bool:
        return self._registration.firmware_version != self._update.old_version

    def fell_back(self) -> bool:
        running = self._registration.firmware_version
        return running is not None and self._update.new_version not in (None, running)

    def delivering(self) -> bool:
        return self._csms.online and self._csms.backlog > 0

    # Effects

    def accept(self) -> None:
        self.respond(m.UpdateFirmwareResponse(status="Accepted"))

    def accept_canceled(self) -> None:
        self.respond(m.UpdateFirmwareResponse(status="AcceptedCanceled"))

    def refuse(self) -> None:
        self.respond(_response("Rejected", "FwUpdateInProgress"))

    def adopt(self) -> None:
        self._update = Update.of(self.given)  # stored with its first status, in this step

    @watches(v.AllowNewSessionsPendingFirmwareUpdate)
    def check(self) -> None:
        self.post(E.check)

    def await_download(self) -> None:
        self._await("DownloadScheduled", self._update.retrieve_at)

    def await_install(self) -> None:
        self._await("InstallScheduled", self._update.install_at)

    def hold_evses(self) -> None:
        self._evses.hold("firmware", unavailable=True)

    def release_evses(self) -> None:
        self._evses.release("firmware")

    def download(self) -> None:
        self._report("Downloading")
        self._ticket += 1
        roots, limit = self._certificates.csms_roots(), self.value(v.FirmwareMaxImageSize)
        self.emit(DownloadFirmware(self._ticket, self._update.location, roots, limit))

    def await_retry(self) -> None:
        self._note(retries=self._update.retries.after_failure())
        self.after(self._update.retries.interval, E.retry_due)

    def report_download_failed(self) -> None:
        self._end("DownloadFailed")

    def report_verified(self) -> None:
        self._note(sha256=self.given.sha256)
        self._report("Downloaded")
        self._report("SignatureVerified")

    def report_invalid_signature(self) -> None:
        self._report("Downloaded")
        self._end("InvalidSignature")
        self._security_log.record("InvalidFirmwareSignature", f"the image with SHA-256 {self.given.sha256}")

    def install(self) -> None:
        self._note(installs_begun=self._update.installs_begun + 1, old_version=self._registration.firmware_version)
        self.kernel.when_settled(self._report_installing)  # after the connectors have said Unavailable
        self.emit(InstallFirmware(self._update.sha256))

    def report_rebooting(self) -> None:
        self._note(new_version=self.given.version)
        self._report("InstallRebooting")

    def adopt_version(self) -> None:
        self._registration.firmware_version = self.given.version or self._registration.firmware_version

    def report_installed(self) -> None:
        self._end("Installed")
        self._security_log.record("FirmwareUpdated", self._registration.firmware_version)

    def report_install_failed(self) -> None:
        failed_check = self.given is not None and self.given.outcome in ("refused", "lost")
        self._end("InstallVerificationFailed" if failed_check else "InstallationFailed")

    def discard(self) -> None:
        self._ticket += 1
        self.emit(DiscardFirmware())

    def _certificate_problem(self, pem: str) -> str | None:
        from station.core.security import x509

        try:
            x509.verify_path(x509.read_chain(pem), self._certificates.manufacturer_roots(), self.kernel.clock.now())
        except x509.CertificateError as error:
            return str(error)
        return None

    def _await(self, status: m.FirmwareStatusEnum, moment: float) -> None:
        self._report(status)
        if seconds := self._seconds_until(moment):
            self.after(seconds, E.check)

    def _seconds_until(self, moment: float) -> float:
        """0 once it has come, to the millisecond."""
        seconds = self.kernel.clock.monotonic_at(moment) - self.kernel.clock.monotonic
        return seconds if seconds >= 0.001 else 0

    def _note(self, **changes: Any) -> None:
        self._update = self._update._replace(**changes)
        self.store("firmware", "update", self._update.to_record())

    def _report(self, status: m.FirmwareStatusEnum) -> None:
        if status != self._update.status:
            self._note(status=status)
            self.log("warning" if "Failed" in status or "Invalid" in status else "info", f"Firmware update: {status}")
            self._csms.queue(_notification(self._update))

    def _report_installing(self) -> None:
        self._report("Installing")

    def _end(self, status: m.FirmwareStatusEnum) -> None:
        self._update = Update(self._update.request_id)
        self._report(status)


def _notification(update: Update) -> m.FirmwareStatusNotificationRequest:
    return m.FirmwareStatusNotificationRequest(status=update.status, request_id=update.request_id)


def _response(status: m.UpdateFirmwareStatusEnum, code: str, info: str | None = None) -> m.UpdateFirmwareResponse:
    return m.UpdateFirmwareResponse(status=status, status_info=m.StatusInfo(reason_code=code, additional_info=info))
