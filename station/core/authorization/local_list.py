"""The local authorization list (D01, D02). Only SendLocalList changes it."""

from __future__ import annotations

from station.core.authorization.tokens import TokenInfo, token_key
from station.core.device_model import Variables, provides
from station.core.device_model import variables as v
from station.core.inputs import Start
from station.core.kernel import Block, Kernel, handles, takes
from station.ocpp import messages as m


class LocalList(Block):
    def __init__(self, kernel: Kernel, variables: Variables) -> None:
        super().__init__(kernel)
        self._variables = variables
        self._entries: dict[str, TokenInfo] = {}
        self._version = 0

    @takes(Start)
    def restore(self, start: Start) -> None:
        self._entries = {key: TokenInfo.from_record(record) for key, record in start.records("local_list").items()}
        self._version = start.records("local_list_version").get("version", 0)

    def find(self, key: str) -> TokenInfo | None:
        return self.held(key) if self.value(v.LocalAuthListEnabled) else None

    def held(self, key: str) -> TokenInfo | None:
        """What is stored on a token, whether it would be used or not."""
        return self._entries.get(key)

    @provides(v.LocalAuthListEntries)
    def count(self) -> int:
        return len(self._entries)

    @handles("GetLocalListVersion")
    def version(self, _: m.GetLocalListVersionRequest) -> m.GetLocalListVersionResponse:
        return m.GetLocalListVersionResponse(version_number=self._version if self.value(v.LocalAuthListEnabled) else 0)

    @handles("SendLocalList")
    def update(self, request: m.SendLocalListRequest) -> m.SendLocalListResponse:
        items, full = request.local_authorization_list or [], request.update_type == "Full"
        self._variables.hold_to_limits(
            request.to_wire(), len(items), v.ItemsPerMessageSendLocalList, v.BytesPerMessageSendLocalList
        )
        changes = {token_key(item.id_token): item.id_token_info and TokenInfo.of(item.id_token_info) for item in items}
        entries = {key: info for key, info in (changes if full else self._entries | changes).items() if info}
        if not self.value(v.LocalAuthListAvailable):
            return _failed("NotEnabled")
        if not full and request.version_number <= self._version:  # D01.FR.19
            return m.SendLocalListResponse(status="VersionMismatch")
        if request.version_number <= 0:  # D01.FR.18
            return _failed("ValuePositiveOnly")
        if len(changes) < len(items):  # D01.FR.06
            return _failed("InvalidValue", "A token is listed twice")
        if full and len(entries) < len(items):
            return _failed("MissingParam", "A full update needs idTokenInfo for every token")
        if len(entries) > (v.LocalAuthListEntries.maximum or 0):
            return _failed("TooManyElements")
        self._replace(entries, request.version_number)
        return m.SendLocalListResponse(status="Accepted")

    def _replace(self, entries: dict[str, TokenInfo], version: int) -> None:
        for key in self._entries.keys() - entries.keys():
            self.store("local_list", key, None)
        for key, info in entries.items():
            if info != self._entries.get(key):
                self.store("local_list", key, info.to_record())
        if version != self._version:
            self.store("local_list_version", "version", version)
        self._entries, self._version = entries, version


def _failed(reason_code: str, info: str | None = None) -> m.SendLocalListResponse:
    return m.SendLocalListResponse(
        status="Failed", status_info=m.StatusInfo(reason_code=reason_code, additional_info=info)
    )
