"""M03, M04 and M05: the CSMS lists, deletes and installs root certificates."""

from __future__ import annotations

from typing import TYPE_CHECKING

from station.core.device_model import provides
from station.core.device_model import variables as v
from station.core.kernel import Block, Kernel, handles
from station.core.security.roots import Root
from station.ocpp import messages as m

if TYPE_CHECKING:
    from cryptography.x509 import Certificate

    from station.core.security.certificates import Certificates
    from station.core.security.log import SecurityLog


class RootManagement(Block):
    def __init__(self, kernel: Kernel, certificates: Certificates, log: SecurityLog) -> None:
        super().__init__(kernel)
        self._roots = certificates.roots
        self._fallback = certificates.fallback
        self._client = certificates.client
        self._log = log

    @provides(v.CertificateEntries)
    def entries(self) -> int:
        return len(self._roots.installed) + len(self._client.held())

    @handles("GetInstalledCertificateIds")
    def list_roots(self, request: m.GetInstalledCertificateIdsRequest) -> m.GetInstalledCertificateIdsResponse:
        found = []
        for root in self._roots.installed.values():
            wanted = request.certificate_type is None or root.type in request.certificate_type
            if wanted and (hashes := self._hash_data(root.pem, root.issuer_key, "SHA256")):
                name, key, serial = hashes
                data = m.CertificateHashData(
                    hash_algorithm="SHA256", issuer_name_hash=name, issuer_key_hash=key, serial_number=serial
                )
                found.append(m.CertificateHashDataChain(certificate_type=root.type, certificate_hash_data=data))
        if not found:
            return m.GetInstalledCertificateIdsResponse(status="NotFound")
        return m.GetInstalledCertificateIdsResponse(status="Accepted", certificate_hash_data_chain=found)

    @handles("DeleteCertificate")
    def delete(self, request: m.DeleteCertificateRequest) -> m.DeleteCertificateResponse:
        data = request.certificate_hash_data
        serial = data.serial_number.lower().lstrip("0") or "0"
        wanted = data.issuer_name_hash.lower(), data.issuer_key_hash.lower(), serial
        if any(self._hash_data(own.chain, None, data.hash_algorithm) == wanted for own in self._client.held()):
            info = m.StatusInfo(reason_code="InvalidValue", additional_info="the station's own certificate stays")
            return m.DeleteCertificateResponse(status="Failed", status_info=info)  # M04.FR.06
        roots = self._roots.installed.values()
        doomed = [root for root in roots if self._hash_data(root.pem, root.issuer_key, data.hash_algorithm) == wanted]
        for root in doomed:
            self._roots.remove(root.id)
            self._log.record("ReconfigurationOfSecurityParameters", f"{root.type} deleted: serial {serial}")
            if not self._roots.of_type(root.type):
                self.log("warning", f"The CSMS deleted the last {root.type}")
        self._fallback.check_roots()
        return m.DeleteCertificateResponse(status="Accepted" if doomed else "NotFound")

    @handles("InstallCertificate")
    def install(self, request: m.InstallCertificateRequest) -> m.InstallCertificateResponse:
        from station.core.security import x509

        try:
            certificate = x509.check_root(request.certificate, self.kernel.clock.now())
            root = Root(request.certificate_type, x509.to_pem(certificate), self._issuer_key([certificate]).hex())
            if root.id in self._roots.installed and root.id != self._fallback.root_id:
                return m.InstallCertificateResponse(status="Accepted")  # M05.FR.17
            replaced, description = self._root_to_replace(root, certificate), x509.describe(certificate)
        except x509.CertificateError as error:
            return _rejected("InvalidCertificate", str(error))
        others = [each for each in self._roots.of_type(root.type) if each != replaced] if replaced else []
        if self.entries() - len(others) >= (v.CertificateEntries.maximum or 0):  # M05.FR.06
            return _rejected("OutOfStorage", "CertificateEntries is at its limit")
        for other in others:  # M05.FR.09
            self._roots.remove(other.id)
        self._roots.add(root)
        if replaced:
            self._fallback.hold(replaced.id)
        self._log.record("ReconfigurationOfSecurityParameters", f"{root.type} installed: {description}")
        return m.InstallCertificateResponse(status="Accepted")

    def _root_to_replace(self, new: Root, certificate: Certificate) -> Root | None:
        """With AdditionalRootCertificateCheck, the CSMS root that signed the new one (M05.FR.10)."""
        from station.core.security import x509

        if new.type != "CSMSRootCertificate" or not self.value(v.AdditionalRootCertificateCheck):
            return None
        current = [root for root in self._roots.of_type(new.type) if root.id != self._fallback.root_id]
        for root in current:
            signer = x509.issuer_among(certificate, x509.readable([root.pem]))
            if signer and x509.is_current(signer, self.kernel.clock.now()):
                return root
        if current:
            raise x509.CertificateError("not signed by the CSMS root that it would replace")  # M05.FR.11
        return None

    def _hash_data(self, pem: str, issuer_key: str | None, algorithm: str) -> tuple[str, str, str] | None:
        from station.core.security import x509

        try:
            chain = x509.read_chain(pem)
            key = bytes.fromhex(issuer_key) if issuer_key else self._issuer_key(chain)
            return x509.hash_data(chain[0], key, algorithm)
        except x509.CertificateError:
            return None

    def _issuer_key(self, chain: list[Certificate]) -> bytes:
        """Where the issuer is unknown the certificate's own key stands in, so it can still be listed and deleted."""
        from station.core.security import x509

        known = (root.pem for root in (*self._roots.installed.values(), *self._roots.from_factory()))
        issuer = x509.issuer_among(chain[0], chain) or x509.issuer_among(chain[0], x509.readable(known))
        return x509.key_bits(issuer or chain[0])


def _rejected(reason_code: str, why: str) -> m.InstallCertificateResponse:
    info = m.StatusInfo(reason_code=reason_code, additional_info=why)
    return m.InstallCertificateResponse(status="Rejected", status_info=info)
