import ssl
import stat

import pytest
from cryptography import x509
from cryptography.hazmat.primitives.serialization import load_pem_private_key

from station.core.effects import FACTORY_KEY, GenerateKey, KeepKeys
from station.runtime.keys import FileKeyStore, Keys, KeyStoreError, MemoryKeyStore
from station.scenario.authority import csms_root


@pytest.fixture(params=["file", "memory"])
def store(request, tmp_path):
    return FileKeyStore(tmp_path / "keys") if request.param == "file" else MemoryKeyStore()


def generate(keys, key_id="k-1", name="SN-1"):
    return keys.perform(GenerateKey(key_id, name, "Example"))


def load(keys, chain, key_id):
    keys.load_into(ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT), certificate_chain=chain, key_id=key_id)


def test_the_request_names_the_station_and_is_signed_by_the_stored_key(store):
    request = x509.load_pem_x509_csr(generate(Keys(store)).csr.encode())
    assert request.is_signature_valid
    assert request.subject.rfc4514_string() == "CN=SN-1,O=Example"
    assert request.public_key() == load_pem_private_key(store.load("k-1"), None).public_key()


def test_only_the_keys_to_keep_remain(store):
    keys = Keys(store)
    keys.perform(KeepKeys(()))
    for key_id in "abc":
        generate(keys, key_id)
    keys.perform(KeepKeys(("b", FACTORY_KEY)))
    assert list(store.ids()) == ["b"]


def test_tls_takes_a_chain_with_its_own_key_and_no_other(store):
    factory = csms_root().issue("SN-1")
    keys = Keys(store, factory.key_pem)
    renewed = csms_root().sign_csr(generate(keys).csr)
    load(keys, factory.pem, FACTORY_KEY)
    load(keys, renewed.pem, "k-1")
    for key_id in (FACTORY_KEY, "lost"):
        with pytest.raises(KeyStoreError, match=f"key {key_id} cannot be used"):
            load(keys, renewed.pem, key_id)


def test_a_config_without_a_key_is_named_as_the_cause():
    with pytest.raises(KeyStoreError, match="no station_key"):
        load(Keys(MemoryKeyStore()), csms_root().pem, FACTORY_KEY)


def test_files_are_for_the_owner_alone(tmp_path):
    directory = tmp_path / "keys"
    directory.mkdir(mode=0o755)
    generate(Keys(FileKeyStore(directory)))
    assert [stat.S_IMODE(path.stat().st_mode) for path in (directory, *directory.iterdir())] == [0o700, 0o600]


@pytest.mark.parametrize("key_id", ["../outside", "", "a/b", "a.b"])
def test_an_id_cannot_choose_a_path(tmp_path, key_id):
    with pytest.raises(KeyStoreError, match="not a key id"):
        FileKeyStore(tmp_path / "keys").save(key_id, b"x")
    assert not list(tmp_path.iterdir())


def test_a_name_too_long_for_a_certificate_leaves_no_key(store):
    answer = generate(Keys(store), name="x" * 65)
    assert answer.csr is None and "64" in answer.cause
    assert not list(store.ids())


def test_a_failing_store_is_reported_without_the_key(caplog):
    class Broken(MemoryKeyStore):
        def save(self, key_id, pem):
            raise RuntimeError(f"cannot write {pem}")

        def ids(self):
            raise OSError("not mounted")

    keys = Keys(Broken())
    answer = generate(keys)
    assert (answer.csr, answer.cause) == (None, "RuntimeError")
    keys.perform(KeepKeys(()))
    assert "not mounted" in caplog.text
