from tests.support.scenarios import scenario


@scenario()
async def test_a_password_may_hold_characters_beyond_ascii(s):
    await s.set_variable("BasicAuthPassword", "wächter-€-0123456789", "Accepted")
    await s.wait(5)
    assert s.attempts[-1].password == "wächter-€-0123456789"
