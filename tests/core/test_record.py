import copy
import pickle

from station.core.effects import Power
from station.core.inputs import Departed, FrameReceived, Parked


def test_records_are_equal_by_kind_and_fields():
    assert Parked(1) == Parked(1)
    assert Parked(1) != Parked(2)
    assert Parked(1) != Departed(1)
    assert len({Parked(1), Parked(1), Parked(2), Departed(1)}) == 3


def test_a_record_shows_no_field_that_may_hold_a_secret():
    assert repr(Parked(1)) == "Parked(evse=1)"
    assert repr(FrameReceived("secret")) == "FrameReceived()"


def test_a_record_can_be_copied():
    power = Power(1, 2, True)
    assert copy.deepcopy(power) == pickle.loads(pickle.dumps(power)) == power
