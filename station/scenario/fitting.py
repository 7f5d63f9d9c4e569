"""From what a case needs, and a user's config if there is one, to the station that it runs on."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Final

from station.core.config import CertificateConfig, Config, EvseConfig, NetworkConfig
from station.scenario.declaring import Case, Variant
from station.scenario.failure import PrerequisiteMissing
from station.scenario.settings import Value, spelled

PASSWORD: Final = "scenario-password-0123456789"

# Short, exact waits, so that a case which drops the link takes seconds in real time.
_QUICK_RECONNECT: Final = spelled({"RetryBackOffWaitMinimum": 1, "RetryBackOffRandomRange": 0})
_BENCH_DECIDES: Final = (".NetworkConfigurationPriority", ".BasicAuthPassword")
_PRECONDITIONS: Final = spelled({"LocalPreAuthorize": False})


def variants_for(case: Case, user: Config | None) -> list[Variant]:
    """On a user's station, variants that only sweep a variable are one, with the user's setting."""
    if user is None:
        return list(case.variants)
    kept: list[Variant] = []
    for each in case.variants:
        variables = {name: value for name, value in each.needs["variables"].items() if name not in each.swept}
        name = ", ".join(
            part for part in each.name.split(", ") if not any(f".{part.partition('=')[0]}" in s for s in each.swept)
        )
        fitted = Variant(name, each.needs | {"variables": variables}, each.values)
        if all(name != other.name for other in kept):
            kept.append(fitted)
    return kept


def fit(variant: Variant, user: Config | None, overrides: Mapping[str, Value]) -> Config:
    """The config, but for its URL. Raises PrerequisiteMissing. A user's URL, password and keys are never used."""
    needs = variant.needs
    declared = spelled(needs.get("variables", {}))
    if user is None:
        evse = EvseConfig(
            connectors=("cType2",) * needs.get("connectors", 1), fixed_cable=needs.get("fixed_cable", False)
        )
        network = NetworkConfig(url="", security_profile=needs.get("security_profile", 1))
        base = Config(
            identity="CS001",
            networks=(network,),
            evses=(evse,) * needs.get("evses", 1),
            serial_number="SN-0001",
            firmware_version="1.0.0",
        )
    else:
        _check_prerequisites(variant, declared, user)
        base = user
    profile = base.networks[0].security_profile
    own = {name: value for name, value in base.variables.items() if not name.endswith(_BENCH_DECIDES)}
    variables = _QUICK_RECONNECT | own | _PRECONDITIONS | spelled(overrides) | declared
    return replace(
        base,
        networks=(NetworkConfig(url="", slot=1, security_profile=profile),),
        password=PASSWORD,
        certificates=_certificates(profile, base.serial_number or base.identity),
        variables=variables,
    )


def _check_prerequisites(variant: Variant, declared: Mapping[str, str], user: Config) -> None:
    needs, first, profile = variant.needs, user.evses[0], user.networks[0].security_profile
    if len(user.evses) < needs.get("evses", 1):
        raise PrerequisiteMissing(f"needs {needs['evses']} EVSEs; the station has {len(user.evses)}")
    if len(first.connectors) < needs.get("connectors", 1):
        raise PrerequisiteMissing(f"needs {needs['connectors']} connectors on EVSE 1; it has {len(first.connectors)}")
    if first.fixed_cable != needs.get("fixed_cable", first.fixed_cable):
        raise PrerequisiteMissing(f"needs {'a socket' if first.fixed_cable else 'a fixed cable'} on EVSE 1")
    if profile != needs.get("security_profile", profile):
        raise PrerequisiteMissing(f"needs security profile {needs['security_profile']}; the station is on {profile}")
    own = {name.lower(): value for name, value in user.variables.items()}
    for name, value in declared.items():
        if own.get(name.lower(), value) != value:
            raise PrerequisiteMissing(f"needs {name} = {value}; the station has {own[name.lower()]}")


def _certificates(profile: int, common_name: str) -> CertificateConfig:
    if profile < 2:
        return CertificateConfig()
    from station.scenario.authority import csms_root, usual_certificate

    if profile == 2:
        return CertificateConfig(csms_roots=(csms_root().pem,))
    own = usual_certificate(common_name)
    return CertificateConfig(csms_roots=(csms_root().pem,), station_certificate=own.pem, station_key=own.key_pem)
