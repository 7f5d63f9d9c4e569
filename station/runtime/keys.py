"""The station's private keys: where they are kept, and the only code that touches them."""

from __future__ import annotations

import logging
import os
import secrets
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from station.core.effects import FACTORY_KEY, GenerateKey, KeepKeys
from station.core.inputs import KeyGenerated
from station.runtime.disk import for_owner, sync_directory

if TYPE_CHECKING:
    import ssl

    from station.core.config import Config

__all__ = ["FileKeyStore", "KeyStore", "KeyStoreError", "Keys", "MemoryKeyStore", "open_keys"]

_log = logging.getLogger(__name__)


class KeyStore(Protocol):
    """Storage for the private keys of one station, as PEM. Ids hold letters, digits and hyphens."""

    def save(self, key_id: str, pem: bytes) -> None:
        """Return only once the key would survive a power cut."""

    def load(self, key_id: str) -> bytes: ...

    def delete(self, key_id: str) -> None: ...

    def ids(self) -> Iterable[str]: ...


class KeyStoreError(OSError):
    """A key cannot be used. The message holds no key material."""


class MemoryKeyStore:
    def __init__(self) -> None:
        self._keys: dict[str, bytes] = {}

    def save(self, key_id: str, pem: bytes) -> None:
        self._keys[key_id] = pem

    def load(self, key_id: str) -> bytes:
        return self._keys[key_id]

    def delete(self, key_id: str) -> None:
        self._keys.pop(key_id, None)

    def ids(self) -> list[str]:
        return list(self._keys)


class FileKeyStore:
    """One file a key, in a directory that is made on first use. Only the owner can read either."""

    def __init__(self, directory: str | os.PathLike[str]) -> None:
        self._directory = Path(directory)

    def save(self, key_id: str, pem: bytes) -> None:
        # Written in place: no certificate names this id yet, so a torn file is only an unused key, deleted later.
        path = self._path(key_id)
        self._directory.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._directory.chmod(0o700)
        with open(path, "xb", opener=for_owner) as file:
            file.write(pem)
            file.flush()
            os.fsync(file.fileno())
        sync_directory(self._directory)
        sync_directory(self._directory.parent)

    def load(self, key_id: str) -> bytes:
        return self._path(key_id).read_bytes()

    def delete(self, key_id: str) -> None:
        self._path(key_id).unlink(missing_ok=True)

    def ids(self) -> list[str]:
        return sorted(path.stem for path in self._directory.glob("*.key") if _is_key_id(path.stem))

    def _path(self, key_id: str) -> Path:
        if not _is_key_id(key_id):
            raise KeyStoreError(f"{key_id!r} is not a key id")
        return self._directory / f"{key_id}.key"


def _is_key_id(text: str) -> bool:
    return text.isascii() and text.replace("-", "").isalnum()


class Keys:
    """Carries out the core's effects on a key store, and hands keys to TLS. A host's store may raise anything."""

    def __init__(self, store: KeyStore, factory_key: str | None = None) -> None:
        self._store = store
        self._factory_key = factory_key

    def perform(self, effect: GenerateKey | KeepKeys) -> KeyGenerated | None:
        if isinstance(effect, GenerateKey):
            try:
                return KeyGenerated(effect.key_id, self._generate(effect))
            except Exception as error:
                return KeyGenerated(effect.key_id, None, _cause(error))
        try:
            for key_id in set(self._store.ids()) - set(effect.key_ids):
                self._store.delete(key_id)
        except Exception as error:
            _log.warning("An unused private key could not be deleted: %s", _cause(error))
        return None

    def load_into(self, context: ssl.SSLContext, certificate_chain: str, key_id: str) -> None:
        """Make the context present this chain. Raises KeyStoreError."""
        from cryptography.hazmat.primitives import serialization as forms

        # `ssl` reads keys from files only, so the key passes through one under a password that is never stored.
        password = secrets.token_hex(32).encode()
        try:
            key = forms.load_pem_private_key(self._load(key_id), None)
            sealed = key.private_bytes(
                forms.Encoding.PEM, forms.PrivateFormat.PKCS8, forms.BestAvailableEncryption(password)
            )
            with tempfile.TemporaryDirectory() as directory:
                path = Path(directory, "client.pem")
                path.write_bytes(sealed + certificate_chain.encode())
                context.load_cert_chain(path, password=password)
        except Exception as error:
            raise KeyStoreError(f"the station's private key {key_id} cannot be used: {_cause(error)}") from None

    def _load(self, key_id: str) -> bytes:
        if key_id != FACTORY_KEY:
            return self._store.load(key_id)
        if self._factory_key is None:
            raise KeyStoreError("the config has no station_key")
        return self._factory_key.encode()

    def _generate(self, effect: GenerateKey) -> str:
        from cryptography import x509
        from cryptography.hazmat.primitives import hashes
        from cryptography.hazmat.primitives import serialization as forms
        from cryptography.hazmat.primitives.asymmetric import ec

        subject = [
            x509.NameAttribute(x509.NameOID.ORGANIZATION_NAME, effect.organization),  # A00.FR.509
            x509.NameAttribute(x509.NameOID.COMMON_NAME, effect.common_name),  # A00.FR.511
        ]
        key = ec.generate_private_key(ec.SECP256R1())
        request = x509.CertificateSigningRequestBuilder(x509.Name(subject)).sign(key, hashes.SHA256())
        pem = key.private_bytes(forms.Encoding.PEM, forms.PrivateFormat.PKCS8, forms.NoEncryption())
        self._store.save(effect.key_id, pem)
        return request.public_bytes(forms.Encoding.PEM).decode()


def open_keys(config: Config, data_dir: Path | None, store: KeyStore | None = None) -> Keys:
    """The keys in the host's store if it has one, else in the data directory, else in memory."""
    if store is None:
        store = MemoryKeyStore() if data_dir is None else FileKeyStore(data_dir / "keys")
    return Keys(store, config.certificates.station_key)


def _cause(error: Exception) -> str:
    text = str(error)
    return type(error).__name__ if "PRIVATE KEY" in text else f"{type(error).__name__}: {text}"
