import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from station import EvseConfig
from station.runtime.user_files import InputError
from station.simulator.actions import USAGE, Expectation, Goal, numbered, parse_action, parse_script, read_script
from station.simulator.patterns import Message, is_match, values_at

EVSES = (EvseConfig(), EvseConfig(connectors=("cType2", "cCCS2")))


@pytest.mark.parametrize(
    ("line", "verb", "arguments"),
    [
        ("park 2", "park", (2,)),
        ("  PLUG\t2\u00a02 # the DC one", "plug", (2, 2)),
        ("plug 1#now", "plug", (1, 1)),
        ("unplug 1", "unplug", (1, False)),
        ("unplug 1 EV_Side", "unplug", (1, True)),
        ("present 1 aB12", "present", (1, "aB12", "ISO14443")),
        ("present 1 'a #1' emaid", "present", (1, "a #1", "eMAID")),
        ('present 1 "" NoAuthorization', "present", (1, "", "NoAuthorization")),
        ("choose 2 1", "choose", (2, 1)),
        ("wait .5", "wait", (0.5, 0.5)),
        ("wait 1..2.5s", "wait", (1, 2.5)),
        ("until booted", "until", (Goal("Booted", ("registration",), None), 60)),
        ("until 2 connection.connected 5", "until", (Goal("Connected", ("connection",), 2), 5)),
        ("expect sent heartbeat 5", "expect", (Expectation(Message("sent", "Heartbeat", False), ()), 5)),
        (
            "expect received Authorize IDTOKENINFO.status=Accepted",
            "expect",
            (Expectation(Message("received", "Authorize", True), ((("idTokenInfo", "status"), "Accepted"),)), 60),
        ),
    ],
)
def test_a_line_is_read(line, verb, arguments):
    action = parse_action(line, EVSES)
    assert (action.verb, action.arguments, action.line) == (verb, arguments, line)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("plg 1", "did you mean plug?"),
        ("exit", "did you mean quit?"),
        ("plug", "the EVSE is missing; write: plug EVSE [CONNECTOR]"),
        ("plug 3", "the EVSE must be 1 to 2, not '3'"),
        ("plug \u0661", "the EVSE must be 1 to 2"),
        ("plug 1 2", "the connector of EVSE 1 must be 1, not '2'"),
        ("quit now", "'now' is one word too many"),
        ("present 1 A ISO1443", "did you mean ISO14443?"),
        ("present 1 A#1", "put a token with # in quotes"),
        ("present 1 'A", "a quote is not closed"),
        ("present 1 " + "A" * 37, "at most 36 characters"),
        ("present 1 A\x1b[2J", "control character"),
        ("present 1 A NoAuthorization", "the empty token"),
        *((f"wait {time}", "is not a number of seconds") for time in ("-1", "nan", "inf", "1,5", "1_0", "1..")),
        ("wait 2..1", "from the shorter time to the longer"),
        ("until Boted", "did you mean Booted?"),
        ("expect sent Hartbeat", "did you mean Heartbeat?"),
        ("expect sent ResetRequest", "is never sent by a station"),
        ("expect sent TransactionEvent transactionInfo.chargeState=x", "did you mean chargingState?"),
        ("expect sent TransactionEvent seqNo.x=1", "seqNo has no fields"),
        ("expect sent TransactionEvent seqNo = 1", "is neither FIELD=VALUE"),
    ],
)
def test_a_bad_line_is_explained(line, message):
    with pytest.raises(InputError, match=re.escape(message)):
        parse_action(line, EVSES)


@pytest.mark.parametrize(
    "line",
    [
        "present 1 4711 KeyCode",
        "present 1 '4711' key-code # the PIN",
        "present 1 KeyCode 4711",
        "present 4711 KeyCode",
        "present 1 4711 KeyCod",
        "present 1 47 4711 KeyCode",
        "expect sent Authorize idToken.idToken=4711 idToken.type=KeyCode",
    ],
)
def test_a_key_code_is_never_repeated(line):
    try:
        shown = repr(parse_action(line, EVSES))
    except InputError as error:
        shown = str(error)
    assert "4711" not in shown


def test_a_script_lists_each_bad_line():
    with pytest.raises(InputError, match=r"s\.txt, line 2: 'plg'.*\ns\.txt, line 4: the EVSE"):
        parse_script("# start\nplg 1\n\npark 9\n", EVSES, "s.txt")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_a_script_reads_the_same_however_it_was_saved(tmp_path, encoding):
    (path := tmp_path / "s.txt").write_bytes("plug 1\r\n\r\n# für später\r\nquit".encode(encoding))
    assert [(each.line, each.place[-6:]) for each in read_script(path, EVSES)] == [
        ("plug 1", "line 1"),
        ("quit", "line 4"),
    ]


def test_a_token_takes_the_number_of_its_station():
    assert numbered("A{n}-{n:04}-{x}", 12) == "A12-0012-{x}"


def test_fields_are_found_through_lists():
    payload = {"a": [{"b": [1, 2]}, {"b": [3]}, {}]}
    assert values_at(payload, ("a", "b")) == [1, 2, 3]
    assert values_at(payload, ("a", "1", "b")) == [3]
    assert values_at(payload, ("a", "7", "b")) == values_at(payload, ("c",)) == []


def test_values_match_as_numbers_or_as_text():
    assert all(is_match(*pair) for pair in [(16.0, "16"), (True, "true"), ("Ended", "end*"), ("[a]?", "[a]?")])
    assert not any(is_match(*pair) for pair in [(16, "1"), (True, "1"), ("016", "16"), ("ab", "a?")])


WORDS = [*USAGE, "1", "2", "sent", "Authorize", "idToken.0=", "Booted", "KeyCode", "1..2", "'", "#", "{n:99}", "."]


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.lists(st.sampled_from(WORDS) | st.text(max_size=4), max_size=5))
def test_any_line_is_an_action_or_an_input_error(words):
    try:
        action = parse_action(" ".join(words), EVSES)
    except InputError:
        return
    assert action is None or action.verb in USAGE


def test_an_empty_script_cannot_pass():
    with pytest.raises(InputError, match="has no actions"):
        parse_script("# nothing yet\n", EVSES)
