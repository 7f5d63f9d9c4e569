"""A02 and A03: asking for a station certificate, and judging the one that comes.

A key's id is stored before the key is made, and a key is deleted only after the records that named it are gone.
So a power cut may leave a key too many, which the next start deletes, but never a certificate without its key.
"""

from __future__ import annotations

from datetime import datetime, timedelta
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from statemachines.machines.certificate_renewal import CERTIFICATE_RENEWAL, E
from statemachines.machines.signals import Signal
from station.core.device_model import variables as v
from station.core.effects import GenerateKey, KeepKeys
from station.core.inputs import KeyGenerated, Start
from station.core.kernel import Driver, Kernel, handles, hears, on, takes
from station.core.kernel.clock import ClockSet
from station.core.security.client_certificate import Credential, CredentialsChanged
from station.ocpp import messages as m

if TYPE_CHECKING:
    from station.core.messaging.csms import Csms
    from station.core.security.certificates import Certificates
    from station.core.security.log import SecurityLog

RENEW_BEFORE = timedelta(days=30)
HOUR, DAY = 3600, 86400


class SigningRequest(NamedTuple):
    key_id: str
    csr: str | None = None
    attempts: int = 0
    given_up: bool = False


class Renewal(Driver):
    table = CERTIFICATE_RENEWAL

    def __init__(self, kernel: Kernel, csms: Csms, certificates: Certificates, log: SecurityLog) -> None:
        super().__init__(kernel)
        self._csms = csms
        self._certificates = certificates
        self._client = certificates.client
        self._log = log
        self._request: SigningRequest | None = None
        self._prompted = False
        self._began_at: float | None = None
        self._gave_up_early = False

    @takes(Start)
    def restore(self, start: Start) -> None:
        records = start.records("security")
        if record := records.get("signing_request"):
            self._request = SigningRequest(**record)
            if self._request.csr and not self._request.given_up:
                self.post(E.restored)
        # An empty store is no reason to delete keys: the real one may yet be put back.
        if records.get("keys_made"):
            self._keep_keys()

    @handles("TriggerMessage", "SignChargingStationCertificate")
    def trigger(self, request: m.TriggerMessageRequest) -> m.TriggerMessageResponse:
        self._prompted = True  # also for a key that is being made already, as when an expired certificate is Pending
        self.post(E.triggered)
        return m.TriggerMessageResponse(status="Accepted")

    @takes(KeyGenerated)
    def take_key(self, generated: KeyGenerated) -> None:
        if self._request is None or generated.key_id != self._request.key_id:
            return
        if generated.csr:
            self._remember(self._request._replace(csr=generated.csr))
            self.post(E.key_made)
        else:
            self.log("error", f"No key could be made for a new certificate: {generated.cause}")
            self.drop_request()
            self.post(E.key_failed)

    def _take_answer(self, key_id: str, response: m.SignCertificateResponse | None) -> None:
        if self._request is None or key_id != self._request.key_id:
            return
        if response is None:
            self.post(E.request_taken if self._csms.online else E.not_delivered)
        else:
            self.post(E.request_taken if response.status == "Accepted" else E.request_refused)

    @handles("CertificateSigned")
    def take_certificate(self, request: m.CertificateSignedRequest) -> m.CertificateSignedResponse:
        from station.core.security import x509

        if request.certificate_type == "V2GCertificate":
            return _rejected("UnsupportedParam", "this station has no V2G certificate")
        if len(request.certificate_chain) > self.value(v.MaxCertificateChainSize):  # A02.FR.16
            return self._refuse("TooLargeElement", "the chain is longer than MaxCertificateChainSize")
        try:
            credential = self._checked(request.certificate_chain)
        except x509.CertificateError as error:
            return self._refuse("InvalidCertificate", str(error))
        self._client.install(credential)
        if self._request and credential.key_id == self._request.key_id:
            self.post(E.signed)
        return m.CertificateSignedResponse(status="Accepted")

    def _checked(self, pem: str) -> Credential:
        from station.core.security import x509

        chain = x509.check_station_chain(pem, self._certificates.csms_roots(), self._name(), self.kernel.clock.now())
        # A key in use counts too: a CSMS answers each repeat of a request, and may send a certificate twice.
        keys = {x509.key_bits(leaf): own.key_id for own in self._client.held() for leaf in x509.readable([own.chain])}
        if self._request and self._request.csr:
            keys[x509.requested_key(self._request.csr)] = self._request.key_id
        if key_id := keys.get(x509.key_bits(chain[0])):
            return Credential(x509.to_pem(*chain), key_id)
        raise x509.CertificateError("the station does not hold the key of this certificate")

    def _refuse(self, reason_code: str, why: str) -> m.CertificateSignedResponse:
        self._log.record("InvalidChargingStationCertificate", why)  # A02.FR.07
        self.post(E.invalid)
        return _rejected(reason_code, why)

    @on(CredentialsChanged)
    def certificate_changed(self) -> None:
        self._keep_keys()
        self.watch_expiry()

    # Expiry is not judged before the CSMS has had its say on the time.
    @on(ClockSet)
    @hears(Signal.accepted)
    def time_known(self, _: object) -> None:
        self.watch_expiry()

    def _due_and_expiry(self) -> tuple[datetime, datetime] | None:
        if self._client.in_use is None:
            return None
        from station.core.security import x509

        for leaf in x509.readable([self._client.in_use.chain]):
            start, end = leaf.not_valid_before_utc, leaf.not_valid_after_utc
            # A short-lived certificate would be due the moment it came.
            return end - min(RENEW_BEFORE, max(end - start, timedelta()) / 2), end
        return None

    def _name(self) -> str:
        return self.kernel.config.serial_number or self.kernel.config.identity

    def _remember(self, request: SigningRequest | None) -> None:
        self._request = request
        self.store("security", "signing_request", request._asdict() if request else None)

    def _keep_keys(self) -> None:
        self.emit(KeepKeys(tuple(each.key_id for each in (*self._client.held(), self._request) if each)))

    # Facts

    def repeats_left(self) -> bool:
        assert self._request
        return self._request.attempts <= self.value(v.CertSigningRepeatTimes)

    def gave_up_earlier(self) -> bool:
        return self._gave_up_early

    # Effects

    def generate_key(self) -> None:
        self._prompted, self._began_at = self.event is E.triggered, self.kernel.clock.monotonic
        key_id = self.kernel.entropy.new_id()
        self._remember(SigningRequest(key_id))
        self.store("security", "keys_made", True)
        self._keep_keys()
        self.emit(GenerateKey(key_id, self._name(), self.value(v.OrganizationName)))

    def send_request(self) -> None:
        assert self._request and self._request.csr
        request = m.SignCertificateRequest(csr=self._request.csr, certificate_type="ChargingStationCertificate")
        self._csms.send(request, partial(self._take_answer, self._request.key_id), prompted=self._prompted)

    def count_attempt(self) -> None:
        assert self._request
        self._remember(self._request._replace(attempts=self._request.attempts + 1))

    def back_off(self) -> None:
        assert self._request
        doublings = min(max(self._request.attempts - 1, 0), 32)
        self.after(self.value(v.CertSigningWaitMinimum) * 2**doublings, E.wait_over)

    def give_up(self) -> None:
        assert self._request
        self._remember(self._request._replace(given_up=True))
        dates = self._due_and_expiry()
        self._gave_up_early = dates is None or self.kernel.clock.now() < dates[0]

    def drop_request(self) -> None:
        self._remember(None)
        self._keep_keys()

    def watch_expiry(self) -> None:
        if (dates := self._due_and_expiry()) is None:
            return
        clock = self.kernel.clock
        wait, left = map(clock.seconds_until, dates)
        if self._began_at is not None:  # whatever went wrong last time, do not go round in a tight loop
            wait = max(wait, self._began_at + min(max(left / 2, HOUR), DAY) - clock.monotonic)
        self.after(wait, E.expiring)


def _rejected(reason_code: str, why: str) -> m.CertificateSignedResponse:
    info = m.StatusInfo(reason_code=reason_code, additional_info=why)
    return m.CertificateSignedResponse(status="Rejected", status_info=info)
