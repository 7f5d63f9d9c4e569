"""What the scenario tests of certificates and security events share."""

from station.core.inputs import TimerDue
from station.core.security.log import SecurityLog
from station.runtime.keys import Keys, MemoryKeyStore
from station.runtime.station import engine_of

CSMS_ROOT, MANUFACTURER_ROOT = "CSMSRootCertificate", "ManufacturerRootCertificate"
HOUR, DAY = 3600, 86400
STEADY = {"RetryBackOffRandomRange": 0, "RetryBackOffRepeatTimes": 0}
"""The same wait before each attempt to connect."""
QUIET = {"WebSocketPingInterval": 0, "AlignedDataInterval": 0}


def key_store(s) -> MemoryKeyStore:
    keys: Keys = engine_of(s.station).keys
    return keys._store


async def logged(s, oldest=None, latest=None):
    """The security log, as a log upload would read it."""
    engine, found = engine_of(s.station), []
    [log] = (block for block in engine.core._kernel.blocks if isinstance(block, SecurityLog))

    def read():
        log.read(oldest, latest, found.append)

    log.after(0, read)
    engine.life.feed(TimerDue("SecurityLog.read"))
    await s.settle()
    [events] = found
    return events


async def request_certificate(s):
    await s.call("TriggerMessage", {"requestedMessage": "SignChargingStationCertificate"}, "Accepted")
    return await s.expect("SignCertificate", {"certificateType": "ChargingStationCertificate"}, within=1)


async def deliver(s, certificate, status="Accepted"):
    return await s.call("CertificateSigned", {"certificateChain": certificate.chain_pem}, status)


async def install(s, root, status="Accepted", type=CSMS_ROOT):
    return await s.call("InstallCertificate", {"certificateType": type, "certificate": root.pem}, status)


async def delete(s, certificate, status="Accepted", algorithm="SHA256"):
    await s.call("DeleteCertificate", {"certificateHashData": certificate.hash_data(algorithm)}, status)


async def expect_roots(s, *roots, type=CSMS_ROOT):
    response = await s.call(
        "GetInstalledCertificateIds", {"certificateType": [type]}, "Accepted" if roots else "NotFound"
    )
    listed = [each["certificateHashData"] for each in response.get("certificateHashDataChain", ())]
    assert len(listed) == len(roots) and all(root.hash_data() in listed for root in roots)
