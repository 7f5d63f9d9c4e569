import pickle
from itertools import product

import pytest

from statemachines import ALWAYS, Fact
from tests.support.door import S


class F(Fact):
    a = "the same words"
    b = "the same words"
    c = "the same words"


def test_equal_meanings_make_distinct_symbols():
    assert [fact.name for fact in F] == ["a", "b", "c"]
    assert (S.Closed.meaning, S.Open.meaning) == ("shut, and free to open", "")


def test_a_symbol_survives_pickling_as_itself():
    assert pickle.loads(pickle.dumps(S.Locked)) is S.Locked


@pytest.mark.parametrize(
    ("guard", "words"),
    [
        (F.a, "a"),
        (~F.a, "not a"),
        (~~F.a, "a"),
        (F.a & F.b & ~F.c, "a and b and not c"),
        (F.a | F.b & F.c, "a or (b and c)"),
        ((F.a | F.b) & F.c, "(a or b) and c"),
        (~(F.a | F.b), "not (a or b)"),
        (~(F.a & F.b) | F.c, "not (a and b) or c"),
    ],
)
def test_a_guard_means_what_it_prints(guard, words):
    assert str(guard) == words
    for values in product((False, True), repeat=3):
        named = dict(zip("abc", values, strict=True))
        assert guard.holds(lambda fact, named=named: named[fact.name]) == eval(words, {}, named)


def test_a_guard_lists_each_of_its_facts_once():
    assert (F.b & ~F.a | F.b).facts() == (F.b, F.a)


def test_always_asks_nothing():
    assert ALWAYS.holds(pytest.fail)
    assert (str(ALWAYS), ALWAYS.facts()) == ("always", ())
