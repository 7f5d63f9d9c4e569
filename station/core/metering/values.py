"""From a meter's reading to OCPP's MeterValue."""

from __future__ import annotations

from collections.abc import Collection
from datetime import datetime
from typing import TYPE_CHECKING, Any, Literal

from pydantic import ValidationError

from station.core.device_model import variables as v
from station.core.readings import MeterReading
from station.ocpp import messages as m

if TYPE_CHECKING:
    from station.core.charging.journal import OpenTransaction
    from station.core.kernel import Block

ENERGY = "Energy.Active.Import.Register"


def meter_value(
    block: Block,
    reading: MeterReading | None,
    at: datetime,
    context: m.ReadingContextEnum,
    measurands: Collection[str],
    *,
    kind: Literal["sampled", "aligned"],
    transaction: OpenTransaction | None = None,
) -> m.MeterValue | None:
    """The configured measurands of a reading, or None if it has none of them."""
    if reading is None:
        return None
    candidates: list[dict[str, Any]] = []
    if ENERGY in measurands:
        candidates.append({"measurand": ENERGY, "value": reading.energy_wh, "unitOfMeasure": {"unit": "Wh"}})
        if block.value(v.SampledDataSignReadings if kind == "sampled" else v.AlignedDataSignReadings):
            candidates[0]["signedMeterValue"] = _signature(block, reading, transaction)
    without_phases = block.value(v.SampledDataRegisterValuesWithoutPhases)
    candidates += [
        {
            "measurand": each.measurand,
            "value": each.value,
            "unitOfMeasure": {"unit": each.unit},
            "phase": each.phase,
            "location": each.location,
        }
        for each in reading.samples
        if each.measurand in measurands and not (without_phases and each.phase and each.measurand == ENERGY)
    ]
    values = []
    for candidate in candidates:
        try:
            values.append(
                m.SampledValue.from_wire(
                    {key: item for key, item in candidate.items() if item is not None} | {"context": context}
                )
            )
        except ValidationError:
            block.log("warning", f"The meter's {candidate['measurand']} is left out: OCPP cannot carry it as it is")
    return m.MeterValue(timestamp=at, sampled_value=values) if values else None


def _signature(block: Block, reading: MeterReading, transaction: OpenTransaction | None) -> dict[str, str] | None:
    if (signed := reading.signed) is None:
        return None
    when = block.value(v.PublicKeyWithSignedMeterValue)
    with_key = when == "EveryMeterValue" or (
        when == "OncePerTransaction" and not (transaction and transaction.public_key_sent)
    )
    if transaction:
        transaction.public_key_sent = True
    return {
        "signedMeterData": signed.data,
        "signingMethod": signed.signing_method,
        "encodingMethod": signed.encoding_method,
        "publicKey": signed.public_key if with_key else "",
    }
