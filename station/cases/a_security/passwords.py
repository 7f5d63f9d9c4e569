"""HTTP Basic authentication, and changing its password (A00, A01)."""

from urllib.parse import unquote

from station.scenario import Scenario, between, case, each_profile, one_of
from station.scenario.endpoint import Attempt
from station.scenario.states import Booted, Booting

NEW_PASSWORD = "Changed*by=the:CSMS_+|@.-0123"


@case("TC_A_01_CS", "The station signs in with its identity and password", variants=each_profile(1, 2))
async def basic_authentication(s: Scenario) -> None:
    s.step(1, "the station boots, with an Authorization header")
    await s.reach(Booting)
    attempt = await s.expect_attempt()
    check_credentials(s, attempt, s.settings["BasicAuthPassword"])
    password = attempt.password or ""
    s.check(len(password), between(16, 40), "the length of the password")
    s.check(password.isprintable(), True, "the password is a passwordString")
    await s.reach(Booted)


@case("TC_A_09_CS", "A new password is used from the next connection", variants=each_profile(1, 2))
async def password_accepted(s: Scenario) -> None:
    s.step("1-2", "a new password")
    result = await s.set_variable("BasicAuthPassword", NEW_PASSWORD, one_of("Accepted", "RebootRequired"))
    needs_reboot = result["attributeStatus"] == "RebootRequired"
    s.step("3-4", "the station connects with it")
    await (s.reach(Booting) if needs_reboot else s.disconnect())
    check_credentials(s, await s.expect_attempt(), NEW_PASSWORD)
    if needs_reboot:
        s.step("5-8", "it boots")
        await s.reach(Booted)


@case("TC_A_10_CS", "A password that is too short is refused, and the old one stays", variants=each_profile(1, 2))
async def password_rejected(s: Scenario) -> None:
    old = s.settings["BasicAuthPassword"]
    s.step("1-2", "a password of 15 characters")
    await s.set_variable("BasicAuthPassword", NEW_PASSWORD[:15], "Rejected")
    s.step("3-4", "the station connects with the old one")
    await s.reach(Booting)
    check_credentials(s, await s.expect_attempt(), old)
    s.step(5, "it boots")
    await s.reach(Booted)


def check_credentials(s: Scenario, attempt: Attempt, password: str) -> None:
    s.check(attempt.username, unquote((attempt.path or "").rpartition("/")[2]), "the user name, which ends the URL")
    s.check(attempt.password == password, True, "the password is the right one")
