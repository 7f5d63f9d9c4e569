"""The client's context against servers of all kinds, over memory buffers."""

import ssl
from contextlib import suppress
from datetime import UTC, datetime

import pytest
import trustme

from station.core.effects import Connect
from station.runtime import tls

CA = trustme.CA()


def server(name="csms.example.org", ciphers=None, version=ssl.TLSVersion.TLSv1_2, **certificate):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    CA.issue_cert(name, **certificate).configure_cert(context)
    context.minimum_version = context.maximum_version = version
    if ciphers:
        context.set_ciphers(ciphers)
    return context


def fault_with(server_context, **options):
    request = Connect(url="", security_profile=2, **{"roots": (CA.cert_pem.bytes().decode(),)} | options)
    up, down = ssl.MemoryBIO(), ssl.MemoryBIO()
    client = tls.client_context(request, None).wrap_bio(down, up, server_hostname="csms.example.org")
    peer = server_context.wrap_bio(up, down, server_side=True)
    for _ in range(5):
        try:
            return client.do_handshake()
        except ssl.SSLWantReadError:
            with suppress(ssl.SSLError):
                peer.do_handshake()
        except ssl.SSLError as error:
            return tls.classify(error).fault
    raise AssertionError("the handshake does not end")


@pytest.mark.parametrize("suite", tls.CIPHER_SUITES)
def test_each_cipher_suite_works(suite):
    key_type = trustme.KeyType.ECDSA if "ECDSA" in suite else trustme.KeyType.RSA
    assert fault_with(server(key_type=key_type, ciphers=suite)) is None


def test_tls_1_3_works():
    assert fault_with(server(version=ssl.TLSVersion.TLSv1_3)) is None


def test_a_weak_suite_is_refused():
    assert fault_with(server(ciphers="ECDHE-ECDSA-AES128-SHA")) == "tls_cipher_suite"


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_tls_1_1_is_refused():
    assert fault_with(server(ciphers="ALL:@SECLEVEL=0", version=ssl.TLSVersion.TLSv1_1)) == "tls_version"


def test_a_wildcard_passes_only_when_allowed():
    assert fault_with(server("*.example.org")) == "csms_certificate"
    assert fault_with(server("*.example.org"), allow_wildcards=True) is None


def test_without_roots_nobody_is_trusted():
    assert fault_with(server(), roots=()) == "csms_certificate"


def year(number):
    return datetime(number, 1, 1, tzinfo=UTC)


@pytest.mark.parametrize(("known", "fault"), [(2199, "csms_certificate"), (2201, None), (2203, "csms_certificate")])
def test_a_host_whose_clock_is_behind_judges_by_the_known_time(known, fault):
    later = server(not_before=year(2200), not_after=year(2202))
    assert fault_with(later) == "csms_certificate"
    assert fault_with(later, known_time=year(known).timestamp()) == fault


def test_the_known_time_locks_no_csms_out_and_lets_no_stranger_in():
    known = {"known_time": year(2201).timestamp()}
    assert fault_with(server(not_after=year(2100)), **known) is None
    assert fault_with(server(not_after=year(2020)), **known) == "csms_certificate"
    assert fault_with(server("other.example.org"), **known) == "csms_certificate"
    assert fault_with(server(), roots=(trustme.CA().cert_pem.bytes().decode(),), **known) == "csms_certificate"
