"""Reading and writing variables: by the CSMS (B05, B06), by the host, and by other blocks."""

from __future__ import annotations

from typing import Any, TypeVar

from pydantic_core import to_json

from station.core.device_model import variables as v
from station.core.device_model.catalogue import Entry
from station.core.device_model.hooks import Verdict, provides
from station.core.device_model.overrides import NETWORK, PASSWORD, VARIABLES, override_warning
from station.core.device_model.values import BadValue, format_value, parse_value
from station.core.device_model.variable import Variable
from station.core.effects import Send, VariableChanged
from station.core.inputs import Start, VariableWritten
from station.core.kernel import Block, Kernel, handles, takes
from station.ocpp import messages as m
from station.ocpp.errors import OcppError
from station.ocpp.frames import CallResult

T = TypeVar("T")
Wire = dict[str, Any]

# B06.FR.16 also allows a CALLERROR, but TC_B_08_CS does not.
_TOO_MANY = Verdict("Rejected", "TooManyElements")


class Variables(Block):
    """Must be the first block, so that the others start with the stored values."""

    def __init__(self, kernel: Kernel) -> None:
        super().__init__(kernel)
        self._stored: set[str] = set()

    def read(self, name: str, evse_id: int | None = None, connector_id: int | None = None) -> str | None:
        """The value in its OCPP spelling, or None for a write-only one. Raises ValueError for an unknown name."""
        entry = self.kernel.model.entry(name, evse_id, connector_id)
        return None if entry.fitted.secret else self.text(entry)

    def write(self, variable: Variable[T], value: T) -> None:
        """Set and store a value for the station's own reasons. Guards are not asked."""
        entry = self.kernel.model.entry(variable.name)
        if value != self.kernel.model.get(entry):
            self._change(entry, value)

    def text(self, entry: Entry) -> str:
        if entry.fitted.set_by == "station":
            place = (entry.evse_id, entry.connector_id)
            for block, method in self.kernel.listeners(("provide", entry.declared)):
                if (block.evse_id, block.connector_id) == place:
                    return format_value(method(block))
        return format_value(self.kernel.model.get(entry))

    @provides(v.DateTime)
    def _now(self) -> object:
        return self.kernel.clock.now()

    @takes(Start)
    def _restore(self, start: Start) -> None:
        stored = start.records(VARIABLES)
        if not stored:
            return
        model = self.kernel.model
        for entry in model.catalogue.entries():
            if entry.label not in stored:
                continue
            try:
                value = parse_value(entry.fitted, str(stored[entry.label]))
                if entry.fitted.set_by != "CSMS":
                    raise BadValue("it is read-only on this station")
            except BadValue as error:
                self.log("warning", f"The stored value of {entry.label} is kept but not used: {error}.")
                continue
            if value != model.get(entry):
                self._warn_of_override(entry)
            model.put(entry, value)
            self._stored.add(entry.label)

    def _warn_of_override(self, entry: Entry) -> None:
        config = self.kernel.config
        if entry.declared is v.BasicAuthPassword:
            if self.value(v.BasicAuthPassword) is not None:
                self.log("warning", override_warning(f"The password ({entry.label})", PASSWORD))
        elif entry.declared is v.NetworkConfigurationPriority:
            self.log("warning", override_warning(f"The order of the networks ({entry.label})", NETWORK))
        elif entry.declared.name.lower() in map(str.lower, config.variables):
            self.log("warning", override_warning(entry.label, entry.label))

    # Each result repeats its request's component and variable. Filling in the request's own JSON is several times
    # faster than building and serializing a model for each.

    @handles("GetVariables")
    def _get_variables(self, request: m.GetVariablesRequest) -> None:
        payload = request.to_wire()
        items = payload["getVariableData"]
        self.hold_to_size(payload, v.BytesPerMessageGetVariables)
        too_many = len(items) > self.value(v.ItemsPerMessageGetVariables)
        for item in items:
            entry = self._look_up(item)
            if too_many:
                _conclude(item, _TOO_MANY)
            elif entry and entry.fitted.secret:
                _conclude(item, Verdict("Rejected", "WriteOnly"))
            elif entry:
                item["attributeValue"] = self.text(entry)
        self.emit(Send(CallResult(self.kernel.take_call(), {"getVariableResult": items})))

    @handles("SetVariables")
    def _set_variables(self, request: m.SetVariablesRequest) -> None:
        payload = request.to_wire()
        items = payload["setVariableData"]
        self.hold_to_size(payload, v.BytesPerMessageSetVariables)
        too_many = len(items) > self.value(v.ItemsPerMessageSetVariables)
        for item in items:
            text = item.pop("attributeValue")
            entry = self._look_up(item)
            if too_many:
                _conclude(item, _TOO_MANY)
            elif entry and (verdict := self._set_for_csms(entry, text)):
                _conclude(item, verdict)
        self.emit(Send(CallResult(self.kernel.take_call(), {"setVariableResult": items})))

    def hold_to_limits(self, payload: Wire, items: int, most_items: Variable[int], most_bytes: Variable[int]) -> None:
        """B08.FR.17 and 18, and their like."""
        if items > self.value(most_items):
            raise OcppError("OccurrenceConstraintViolation", f"More than {self.value(most_items)} items")
        self.hold_to_size(payload, most_bytes)

    def hold_to_size(self, payload: Wire, most_bytes: Variable[int]) -> None:
        """The size is that of the payload without white space."""
        if len(to_json(payload)) > self.value(most_bytes):
            raise OcppError("FormatViolation", f"More than {self.value(most_bytes)} bytes")

    def _look_up(self, item: Wire) -> Entry | None:
        """Find what an item addresses, and turn the item into its result."""
        component, variable = item["component"], item["variable"]
        evse = component.get("evse")
        evse_id, connector_id = (evse["id"] or None, evse.get("connectorId")) if evse else (None, None)
        item.pop("customData", None)
        attribute = item.setdefault("attributeType", "Actual")
        key = (component["name"].lower(), component.get("instance", "").lower(), evse_id, connector_id)
        entry = None
        if (variables := self.kernel.model.catalogue.components.get(key)) is None:
            status = "UnknownComponent"
        elif (attributes := variables.get((variable["name"].lower(), variable.get("instance", "").lower()))) is None:
            status = "UnknownVariable"
        elif (entry := attributes.get(attribute)) is None:
            status = "NotSupportedAttributeType"
        else:
            status = "Accepted"
        item["attributeStatus"] = status
        return entry

    def _set_for_csms(self, entry: Entry, text: str) -> Verdict | None:
        if entry.fitted.set_by != "CSMS":
            return Verdict("Rejected", "ReadOnly")
        verdict = self._set(entry, text)
        if verdict is None or verdict.status != "Rejected":
            shown = None if entry.fitted.secret else self.text(entry)
            self.emit(VariableChanged(entry.declared.name, shown, entry.evse_id, entry.connector_id))
        return verdict

    @takes(VariableWritten)
    def _set_for_host(self, written: VariableWritten) -> None:
        try:
            entry = self.kernel.model.entry_for_host(written)
        except ValueError as error:
            self.log("error", f"A variable was not written: {error}")
            return
        verdict = self._set(entry, written.value)
        if verdict and verdict.status == "Rejected":
            self.log("error", f"{entry.label} was not written: {verdict.info or verdict.reason_code}")

    def _set(self, entry: Entry, text: str) -> Verdict | None:
        try:
            value = parse_value(entry.fitted, text)
        except BadValue as error:
            return Verdict("Rejected", error.reason_code, str(error)[:512])
        verdicts: list[Verdict] = [each for each in self.kernel.dispatch(("guard", entry.declared), value) if each]
        if refusal := next((each for each in verdicts if each.status == "Rejected"), None):
            return refusal
        self._change(entry, value)
        return next(iter(verdicts), None)

    def _change(self, entry: Entry, value: object) -> None:
        changed = value != self.kernel.model.get(entry)
        self.kernel.model.put(entry, value)
        # A read-only value is the host's to keep: it may be a sensor's, and would wear the flash out.
        # One that merely equals the configuration is stored too, since the configuration can change.
        if entry.fitted.set_by == "CSMS" and (changed or entry.label not in self._stored):
            self._stored.add(entry.label)
            self.store(VARIABLES, entry.label, format_value(value))
        if changed:
            for block, method in self.kernel.listeners(("watch", entry.declared)):
                self.kernel.enqueue(method, block)


def _conclude(result: Wire, verdict: Verdict) -> None:
    result["attributeStatus"] = verdict.status
    if verdict.reason_code:
        info = m.StatusInfo(reason_code=verdict.reason_code, additional_info=verdict.info)
        result["attributeStatusInfo"] = info.to_wire()
