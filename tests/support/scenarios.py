"""Write a test as a scenario: `@scenario(evses=2)` over `async def test_...(s)`."""

from station.scenario import case


def scenario(**needs):
    def as_test(script):
        def test(run_scenario):
            run_scenario(case(script.__name__, **needs)(script))

        return test

    return as_test
