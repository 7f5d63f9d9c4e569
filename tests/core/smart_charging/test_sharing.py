import random

import pytest

from station.core.smart_charging.sharing import Demand, fair_share, held_to_limits


def ac(evse, maximum=32, **more):
    return Demand(evse, maximum, minimum=min(6, maximum), **more)


@pytest.mark.parametrize(
    ("available", "demands", "shares"),
    [
        (20, [ac(1), ac(2), ac(3)], [6.6, 6.6, 6.6]),
        (30, [ac(1, 8), ac(2)], [8, 22]),
        (13, [ac(3), ac(1), ac(2)], [6.5, 6.5, 0]),
        (4, [ac(1, 0), ac(2), ac(3)], [0, 4, 0]),
        (40, [ac(1), ac(2, priority=1)], [8, 32]),
        (20, [ac(1), ac(2, priority=1)], [0, 20]),
        (20, [ac(1, drawing=False), ac(2)], [6, 14]),
        (10, [ac(1, drawing=False), ac(2)], [0, 10]),
        (16, [Demand(1, 32, minimum=10), ac(2)], [10, 6]),
        (0, [ac(1)], [0]),
    ],
)
def test_fair_shares(available, demands, shares):
    assert list(fair_share(available, demands).values()) == shares


def test_shares_never_exceed_a_limit_and_waste_nothing():
    for seed in range(500):
        rng = random.Random(seed)
        demands = [
            ac(evse, rng.randint(0, 320) / 10, priority=rng.randint(0, 1), drawing=rng.random() < 0.8)
            for evse in range(rng.randint(1, 5))
        ]
        available = rng.randint(0, 800)
        shares = fair_share(available / 10, demands)
        left = available - sum(round(share * 10) for share in shares.values())
        assert left >= 0
        for demand in demands:
            share = shares[demand.evse]
            assert 0 <= share <= demand.maximum
            assert share == demand.maximum or left < (len(demands) if share else demand.minimum * 10), seed


def test_the_shares_of_a_host_are_held_to_the_limits():
    demands = [ac(1, 10), ac(2)]
    assert held_to_limits({1: 12, 2: 7.77, 9: 50}, 20, demands) == {1: 10, 2: 7.7}
    assert held_to_limits({}, 20, demands) == {1: 0, 2: 0}
    for shares in ({1: 10, 2: 10.1}, {1: -1}, {1: float("nan")}):
        with pytest.raises(ValueError, match="it "):
            held_to_limits(shares, 20, demands)
