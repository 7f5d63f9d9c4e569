"""Replaces secrets by stand-ins that the core treats as it treated the secrets.

A stand-in is a keyed hash, so equal secrets stay equal and different ones different. The key is random and never
written, so nobody can check a guess. A stand-in keeps what makes its secret valid or invalid, and not its length.

The store holds tokens as digests, from which a short KeyCode could be guessed, and which do not say what type of token
they are of. So each becomes an alias. When its token turns up, `revealed` says what the alias means from then on.
"""

from __future__ import annotations

import hmac
import json
import os
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Final

from pydantic_core import from_json

from station.core import inputs
from station.core.authorization.tokens import group_key, key_of
from station.core.config import Capabilities, Config
from station.core.device_model import DeviceModel, format_value
from station.core.device_model import variables as v
from station.core.device_model.overrides import VARIABLES
from station.core.device_model.values import MAX_LENGTH, BadValue, parse_value
from station.core.device_model.variable import Variable
from station.ocpp.frames import Malformed, decode
from station.ocpp.limits import MAX_FRAME_BYTES
from station.ocpp.masking import is_secret, mask_string
from station.runtime.trace.codec import Json, encode, encode_input

_KEYED_BY_TOKEN: Final = ("local_list", "cache")
_WITH_DIGESTS: Final = (*_KEYED_BY_TOKEN, "reservation")
_VALUE_FIELDS: Final = ("attributevalue", "actualvalue", "value")
_TOKEN_LENGTHS: Final = (36,)
_PASSWORD_LENGTHS: Final = (15, 40, MAX_LENGTH)  # too short, valid, too long, and too long for its message
_URL_LENGTH: Final = 512
_PRIVATE_KEY: Final = re.compile(r"-----BEGIN [A-Z ]*PRIVATE KEY-----.*?(?:-----END [A-Z ]*-----|\Z)", re.DOTALL)


class StandIns:
    def __init__(self, config: Config, capabilities: Capabilities) -> None:
        self._key = os.urandom(32)
        self._config = config
        self._stored_digests: set[str] = set()
        self.revealed: dict[str, str] = {}
        """Aliases, with the digests that they turned out to mean. The caller empties it."""
        self._secret_variables: dict[str, Variable[Any]] = {}
        for entry in DeviceModel(config, capabilities).catalogue.entries():
            if entry.fitted.secret or _sounds_secret(entry.label) or entry.declared is v.MasterPassGroupId:
                for name in (entry.label, entry.declared.name, entry.declared.parts.variable):
                    self._secret_variables[name.lower()] = entry.fitted

    def config(self) -> Json:
        config = self._config
        own = tuple(
            each if each.value is None else replace(each, value=self._variable(each.name, format_value(each.value)))
            for each in config.own_variables
        )
        encoded = encode(replace(config, sharing_rule=None, own_variables=own))
        variables = {name: self._variable(name, format_value(text)) for name, text in config.variables.items()}
        return self._json(encoded | {"variables": {}}) | {"variables": variables}  # type: ignore[no-any-return]

    def input(self, happened: inputs.Input) -> Json:
        match happened:
            case inputs.Start():
                self._stored_digests.clear()
                stored = {name: self._collection(name, records) for name, records in happened.stored.items()}
                encoded = encode_input(replace(happened, stored=stored, present=()))
                encoded["fields"]["present"] = list(map(self.input, happened.present))
                return encoded
            case inputs.FrameReceived():
                return encode_input(replace(happened, data=self._frame(happened.data)))
            case inputs.TokenPresented():
                return encode_input(replace(happened, token=self._token(happened.token, happened.type)))
            case inputs.VariableWritten():
                return encode_input(replace(happened, value=self._variable(happened.name, happened.value)))
            case inputs.TimerDue():  # its `key` is no secret
                return encode_input(happened)
        encoded = encode_input(happened)
        return encoded | {"fields": self._json(encoded["fields"])}

    def _collection(self, name: str, records: Mapping[str, Any]) -> Json:
        if name == VARIABLES:
            return {label: self._variable(label, str(text)) for label, text in records.items()}
        if name not in _WITH_DIGESTS:
            return {key: self._json(record) for key, record in records.items()}
        return {
            self._alias(key) if name in _KEYED_BY_TOKEN else key: self._with_digests(record)
            for key, record in records.items()
        }

    def _with_digests(self, record: Json) -> Json:
        record = dict(record)
        if token := record.get("token"):
            record["token"] = self._alias(token)
        if group := record.get("group"):
            record["group"] = group_key(self._hash("group", group))
        return record

    def _frame(self, data: str | bytes) -> str:
        original = decode(data)
        try:
            items = from_json(data, allow_inf_nan=False) if len(data) <= MAX_FRAME_BYTES else None
        except (TypeError, ValueError):
            items = None
        text = json.dumps(self._json(items), ensure_ascii=False, separators=(",", ":"))
        if not isinstance(original, Malformed) or (isinstance(items, list) and decode(text) == original):
            return text
        # Nobody can say where the secrets in such a message are, and the core reads only its start.
        message_id = json.dumps(original.id and self._text(original.id))
        return f"[{3 if original.is_response else 2},{message_id},<unreadable, {len(data)} long>"

    def _json(self, value: Any, is_group: bool = False, variable: str | None = None) -> Any:
        if isinstance(value, str):
            return self._text(value)
        if isinstance(value, list):
            return [self._json(item, False, variable) for item in value]
        if not isinstance(value, dict):
            return value
        if "variable" in value:
            name = value["variable"].get("name") if isinstance(value["variable"], dict) else None
            variable = name if isinstance(name, str) else "password"
        return {self._text(key): self._member(key, value, is_group, variable) for key in value}

    def _member(self, key: str, members: Json, is_group: bool, variable: str | None) -> Any:
        value = members[key]
        is_value = variable is not None and key.lower().replace("_", "") in _VALUE_FIELDS
        if isinstance(value, str):
            if key == "idToken":
                return self._group(value) if is_group else self._token(value, str(members.get("type")))
            if is_value and variable is not None:
                return self._variable(variable, value)
        if is_secret(key, members) or (is_value and self._is_secret_variable(variable or "")):
            if isinstance(value, str):
                return self._password(value)
            return None if value is None else type(value)()
        return self._json(value, key == "groupIdToken", variable)

    def _is_secret_variable(self, name: str) -> bool:
        return name.lower() in self._secret_variables or _sounds_secret(name)

    def _variable(self, name: str, text: str) -> str:
        if not self._is_secret_variable(name):
            return self._text(text)
        variable = self._secret_variables.get(name.lower())
        if variable is not None and variable.name == v.MasterPassGroupId.name:
            return self._group(text)
        stand_in = self._password(text)
        if variable is None or not text:
            return stand_in
        # The host's own variables have other types and bounds. No row depends on their values.
        least = int(variable.minimum or 0)
        others = (str(least), format_value(variable.maximum), "false", "2000-01-01T00:00:00Z", "x" * max(least, 1))
        candidates = (stand_in, *others, *variable.options, "\0")
        return next((each for each in candidates if _fits(variable, each) == _fits(variable, text)), stand_in)

    def _token(self, value: str, token_type: str) -> str:
        digest = key_of(token_type, value)
        if is_secret("idToken", {"idToken": value, "type": token_type}):
            value = _shaped(self._hash("token", digest), value, _TOKEN_LENGTHS)
        if digest in self._stored_digests:
            self._stored_digests.remove(digest)
            self.revealed[self._alias_of(digest)] = key_of(token_type, value)
        return value

    def _group(self, value: str) -> str:
        """Groups compare by value alone, so if one that is a KeyCode is replaced, all must be."""
        return _shaped(self._hash("group", group_key(value) or ""), value, _TOKEN_LENGTHS)

    def _password(self, value: str) -> str:
        stand_in = _shaped(self._hash("password", value), value, _PASSWORD_LENGTHS)
        return stand_in if value.isascii() else f"\u00e9{stand_in[1:]}"

    def _text(self, text: str) -> str:
        if "PRIVATE KEY" in text:
            text = _PRIVATE_KEY.sub(lambda key: self._hash("key", key[0]), text)
        masked = mask_string(text)
        if masked != text:
            masked = re.sub(r"\*+", self._hash("text", text), masked, count=1)
            masked = masked[:_URL_LENGTH] if len(text) <= _URL_LENGTH else masked.ljust(_URL_LENGTH + 1, "*")
        return masked if masked.isascii() else masked.encode(errors="replace").decode()

    def _alias(self, digest: str) -> str:
        self._stored_digests.add(digest)
        return self._alias_of(digest)

    def _alias_of(self, digest: str) -> str:
        return self._hash("alias", digest)

    def _hash(self, purpose: str, secret: str) -> str:
        message = f"{purpose}:{secret}".encode(errors="surrogatepass")
        return "*" + hmac.digest(self._key, message, "sha256").hex()[:14]


def _shaped(stand_in: str, secret: str, bounds: tuple[int, ...]) -> str:
    """Empty if the secret is, longer than the same bounds, and printable only if it is."""
    if not secret:
        return ""
    length = max((bound + 1 for bound in bounds if len(secret) > bound), default=0)
    stand_in = stand_in.ljust(length, "*")
    return stand_in if secret.isprintable() else f"{stand_in[:-1]}\0"


def _sounds_secret(variable: str) -> bool:
    return is_secret("attributeValue", {"variable": {"name": variable}})


def _fits(variable: Variable[Any], text: str) -> bool:
    try:
        parse_value(variable, text)
    except BadValue:
        return False
    return True
