"""GetBaseReport (B07) and GetReport (B08). A report goes out in parts, each made when the last was answered."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from pydantic_core import to_json

from station.core.device_model import variables as v
from station.core.device_model.access import Variables
from station.core.device_model.catalogue import ComponentKey, Entry, VariableKey
from station.core.kernel import Block, Kernel, handles
from station.ocpp import messages as m

if TYPE_CHECKING:
    from station.core.messaging.csms import Csms

MAX_WAITING_REPORTS = 8
_ENVELOPE_BYTES = 200  # a NotifyReport's frame without its data
_ABNORMAL = ("problem", "tripped", "overload", "fallback")
_ENABLED = ("enabled", "")

Address = tuple[ComponentKey, VariableKey]
Status = Literal["Accepted", "Rejected", "EmptyResultSet"]


@dataclass(slots=True)
class _Report:
    request_id: int
    remaining: list[Address]
    seq_no: int = 0


class Reports(Block):
    def __init__(self, kernel: Kernel, variables: Variables, csms: Csms) -> None:
        super().__init__(kernel)
        self._variables = variables
        self._csms = csms
        self._waiting: list[_Report] = []

    @handles("GetBaseReport")
    def _get_base_report(self, request: m.GetBaseReportRequest) -> m.GetBaseReportResponse:
        if request.report_base == "SummaryInventory" and not self.value(v.SummaryInventoryAvailable):
            return m.GetBaseReportResponse(
                status="NotSupported", status_info=m.StatusInfo(reason_code="UnsupportedParam")
            )
        chosen = [address for address in self._addresses() if self._in_base(address, request.report_base)]
        return m.GetBaseReportResponse(status=self._begin(request.request_id, chosen))

    @handles("GetReport")
    def _get_report(self, request: m.GetReportRequest) -> m.GetReportResponse:
        wanted, criteria = request.component_variable or [], request.component_criteria or []
        limits = (v.ItemsPerMessageGetReport, v.BytesPerMessageGetReport)
        self._variables.hold_to_limits(request.to_wire(), len(wanted), *limits)
        chosen = [
            address
            for address in self._addresses()
            if (not wanted or any(_matches(address, each) for each in wanted))
            and (not criteria or any(self._selects(address, each.lower(), bool(wanted)) for each in criteria))
        ]
        return m.GetReportResponse(status=self._begin(request.request_id, chosen))

    def _addresses(self) -> Iterator[Address]:
        components = self.kernel.model.catalogue.components
        return ((component, variable) for component, variables in components.items() for variable in variables)

    def _attributes(self, address: Address) -> list[Entry]:
        return list(self.kernel.model.catalogue.components[address[0]].get(address[1], {}).values())

    def _in_base(self, address: Address, base: str) -> bool:
        if base == "ConfigurationInventory":
            return any(entry.fitted.set_by == "CSMS" for entry in self._attributes(address))
        if base == "SummaryInventory":
            name = address[1][0]
            return name == "availabilitystate" or (name in _ABNORMAL and self._meets(address[0], name))
        return True

    def _selects(self, address: Address, criterion: str, is_named: bool) -> bool:
        """Asked only what is enabled, a component answers with its Enabled alone, as TC_B_16 expects."""
        component, variable = address
        if criterion == "enabled" and not is_named and self._attributes((component, _ENABLED)):
            return variable == _ENABLED and self._meets(component, criterion)
        return self._meets(component, criterion)

    def _meets(self, component: ComponentKey, criterion: str) -> bool:
        """B08.FR.07 to 10: a component without the variable counts as active, available, enabled and sound."""
        attributes = self._attributes((component, (criterion, "")))
        if attributes:
            return self._variables.text(attributes[0]) == "true"
        # What is not available cannot be enabled.
        return self._meets(component, "available") if criterion == "enabled" else criterion not in _ABNORMAL

    def _begin(self, request_id: int, chosen: list[Address]) -> Status:
        if not chosen:
            return "EmptyResultSet"
        if len(self._waiting) == MAX_WAITING_REPORTS:
            return "Rejected"
        self._waiting.append(_Report(request_id, chosen))
        if len(self._waiting) == 1:
            self._send_part()
        return "Accepted"

    def _send_part(self) -> None:
        report = self._waiting[0]
        room = self.value(v.BytesPerMessageGetReport) - _ENVELOPE_BYTES
        part: list[m.ReportData] = []
        for address in report.remaining[: self.value(v.ItemsPerMessageGetReport)]:
            data = self._describe(self._attributes(address))
            room -= len(to_json(data.to_wire())) + 1
            if part and room < 0:
                break
            part.append(data)
        del report.remaining[: len(part)]
        request = m.NotifyReportRequest(
            request_id=report.request_id,
            generated_at=self.kernel.clock.now(),
            seq_no=report.seq_no,
            report_data=part,
            tbc=True if report.remaining else None,
        )
        report.seq_no += 1
        self._csms.send(request, self._part_answered, prompted=True)

    def _part_answered(self, response: m.NotifyReportResponse | None) -> None:
        report = self._waiting[0]
        if response is None:
            self.log("warning", f"Report {report.request_id} is given up: the CSMS did not take one of its parts.")
        if response is None or not report.remaining:
            del self._waiting[0]
        if self._waiting:
            self._send_part()

    def _describe(self, attributes: list[Entry]) -> m.ReportData:
        first = attributes[0]
        variable, name = first.fitted, first.fitted.parts
        evse = m.EVSE(id=first.evse_id, connector_id=first.connector_id) if first.evse_id else None
        return m.ReportData(
            component=m.Component(name=name.component, instance=name.component_instance or None, evse=evse),
            variable=m.Variable(name=name.variable, instance=name.instance or None),
            variable_attribute=[
                m.VariableAttribute(
                    type=entry.fitted.parts.attribute,
                    value=None if entry.fitted.secret else self._variables.text(entry),
                    mutability=entry.fitted.mutability,
                    persistent=entry.fitted.set_by == "CSMS",
                )
                for entry in attributes
            ],
            variable_characteristics=m.VariableCharacteristics(
                data_type=variable.data_type,
                unit=variable.unit,
                min_limit=variable.minimum if variable.data_type in ("integer", "decimal") else None,
                max_limit=variable.maximum,
                values_list=",".join(variable.options) or None,
                supports_monitoring=False,
            ),
        )


def _matches(address: Address, wanted: m.ComponentVariable) -> bool:
    """B08.FR.20 to 25: whatever the request leaves out matches everything."""
    (name, instance, evse_id, connector_id), (variable_name, variable_instance) = address
    component, variable, evse = wanted.component, wanted.variable, wanted.component.evse
    return (
        component.name.lower() == name
        and (component.instance or instance).lower() == instance
        and (evse is None or ((evse.id or None) == evse_id and evse.connector_id in (None, connector_id)))
        and (variable is None or variable.name.lower() == variable_name)
        and (variable is None or (variable.instance or variable_instance).lower() == variable_instance)
    )
