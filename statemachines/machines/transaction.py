"""The part of a session that the CSMS records, with its chargingState.

TxStartPoint and TxStopPoint are facts. Whatever TxStartPoint says, energy never flows outside a transaction.
"""

from enum import auto

from statemachines import ALWAYS, ELSEWHERE, STAY, Broadcast, Effect, Event, Fact, Ignore, Row, State, Table
from statemachines.machines.signals import ABORTS, Signal


class S(State):
    NoTransaction = auto()
    Idle = auto()
    EVConnected = auto()
    Charging = auto()
    SuspendedEV = auto()
    SuspendedEVSE = auto()


class E(Event):
    found_open = "the store holds a transaction that the last life left open"


class F(Fact):
    connected = "the vehicle is connected"
    parked = "the bay is occupied"
    starts_here = "TxStartPoint has the point that this event reaches, and the EVSE is in service"
    closes_path = "TxStartPoint has PowerPathClosed, and the session is authorized"
    stops_on_leaving = "TxStopPoint has ParkingBayOccupancy"
    stops_on_unplug = "TxStopPoint has EVConnected or PowerPathClosed"
    stops_on_deauth = "TxStopPoint has Authorized, PowerPathClosed or EnergyTransfer"
    stops_on_pause = "TxStopPoint has EnergyTransfer"


class Do(Effect):
    started = "queue TransactionEvent(Started)"
    started_by_state = "queue TransactionEvent(Started) with the trigger ChargingStateChanged, as Part 6 has it"
    updated = "queue TransactionEvent(Updated), with this event as its trigger"
    updated_token = "queue TransactionEvent(Updated), naming the token, the remote start and the reservation"
    updated_state = "queue TransactionEvent(Updated) with this trigger, naming the chargingState"
    state_changed = "queue TransactionEvent(Updated) for the new chargingState"
    ended = "queue TransactionEvent(Ended)"
    ended_by_power_loss = "queue TransactionEvent(Ended) with the last stored meter value"


SUSPENDED = (S.SuspendedEV, S.SuspendedEVSE)
POWERED = (S.Charging, *SUSPENDED)
UNPOWERED = (S.Idle, S.EVConnected)
OPEN = (*UNPOWERED, *POWERED)
BEFORE_CABLE = (Signal.vehicle_arrived, Signal.authorized, Signal.power_ready)
STOP_ASKED = (Signal.stop_authorized, Signal.master_pass, Signal.remote_stop)
NEWS = (Signal.unlock_commanded, Signal.charging_rate_changed)
START = [Do.started]
END: list[Effect | Broadcast] = [Do.ended, Signal.transaction_ended]
ENDS_ON_UNPLUG = F.stops_on_unplug | F.stops_on_pause
ENDS_ON_BOTH = F.stops_on_unplug | F.stops_on_deauth
ENDS_WHEN_ASKED = F.stops_on_deauth | (~F.connected & ~(F.parked & F.stops_on_leaving))
"""Also when no stop point is left to come: there is no vehicle to disconnect, or to leave the bay."""
ENDS_ON_TIMEOUT = F.stops_on_deauth | ~F.stops_on_leaving

# fmt: off
TRANSACTION = Table(name="transaction", per="EVSE", initial=S.NoTransaction, about="Opens and closes a transaction by TxStartPoint and TxStopPoint, and reports what happens in it.", lines=[
    #   from                                      on                           when                            to               do                               per
    Row(S.NoTransaction,                          BEFORE_CABLE,                F.starts_here & ~F.connected,   S.Idle,          START,                           "E01.FR.01 E01.FR.03"),
    Row(S.NoTransaction,                          BEFORE_CABLE,                F.starts_here & F.connected,    S.EVConnected,   START,                           "E01.FR.03 E01.FR.04 E01.FR.05"),
    Row(S.NoTransaction,                          Signal.ev_connected,         F.starts_here,                  S.EVConnected,   START,                           "E01.FR.02"),
    Row(S.NoTransaction,                          Signal.ev_connected,         ~F.starts_here & F.closes_path, S.SuspendedEVSE, [Do.started_by_state],           "E01.FR.05"),
    Row(S.NoTransaction,                          Signal.charging,             ALWAYS,                         S.Charging,      START,                           "E01.FR.06"),
    Row(S.NoTransaction,                          E.found_open,                ALWAYS,                         STAY,            [Do.ended_by_power_loss],        "E06.FR.16"),
    Row(S.Idle,                                   Signal.ev_connected,         ALWAYS,                         S.EVConnected,   [Do.updated_state],              "E01.FR.16 E03.FR.12"),
    Row(OPEN,                                     Signal.authorized,           ALWAYS,                         STAY,            [Do.updated_token],              "E02.FR.20 F01.FR.19"),
    Row(OPEN,                                     NEWS,                        ALWAYS,                         STAY,            [Do.updated],                    "E02.FR.17 K11.FR.04"),
    Row((S.EVConnected, *SUSPENDED),              Signal.charging,             ALWAYS,                         S.Charging,      [Do.state_changed],              "E01.FR.18"),
    Row((S.EVConnected, S.SuspendedEVSE),         Signal.suspended_by_ev,      ALWAYS,                         S.SuspendedEV,   [Do.state_changed],              "E01.FR.19"),
    Row((S.EVConnected, S.SuspendedEV),           Signal.suspended_by_evse,    ALWAYS,                         S.SuspendedEVSE, [Do.state_changed],              "E01.FR.18"),
    Row(S.Charging,                               Signal.suspended_by_ev,      ~F.stops_on_pause,              S.SuspendedEV,   [Do.state_changed],              "E01.FR.19"),
    Row(S.Charging,                               Signal.suspended_by_evse,    ~F.stops_on_pause,              S.SuspendedEVSE, [Do.state_changed],              "E05.FR.02"),
    Row(S.Charging,                               (Signal.suspended_by_ev, Signal.suspended_by_evse), F.stops_on_pause, S.NoTransaction, END,                    "E06.FR.07"),
    Row(OPEN,                                     STOP_ASKED,                  ENDS_WHEN_ASKED,                S.NoTransaction, END,                             "E06.FR.03 E07.FR.02 F03.FR.03"),
    Row(POWERED,                                  STOP_ASKED,                  ~ENDS_WHEN_ASKED,               S.EVConnected,   [Do.updated, Do.state_changed],  "E07.FR.02 F03.FR.02"),
    Row(UNPOWERED,                                STOP_ASKED,                  ~ENDS_WHEN_ASKED,               STAY,            [Do.updated],                    "E07.FR.02 F03.FR.02"),
    Row(OPEN,                                     Signal.deauthorized,         F.stops_on_deauth,              S.NoTransaction, END,                             "E05.FR.10 E06.FR.04"),
    Row(POWERED,                                  Signal.deauthorized,         ~F.stops_on_deauth,             S.EVConnected,   [Do.updated_state],              "E05.FR.09"),
    Row(UNPOWERED,                                Signal.deauthorized,         ~F.stops_on_deauth,             STAY,            [Do.updated_state],              "E05.FR.09"),
    Row(S.Idle,                                   Signal.connect_timed_out,    ENDS_ON_TIMEOUT,                S.NoTransaction, END,                             "E03.FR.05 F02.FR.07"),
    Row(S.Idle,                                   Signal.connect_timed_out,    ~ENDS_ON_TIMEOUT,               STAY,            [Do.updated],                    "E03.FR.15 F02.FR.08"),
    Row(S.Charging,                               Signal.ev_disconnected,      ENDS_ON_UNPLUG,                 S.NoTransaction, END,                             "E06.FR.02 E06.FR.07"),
    Row(S.Charging,                               Signal.ev_disconnected,      ~ENDS_ON_UNPLUG,                S.Idle,          [Do.updated_state],              "E10"),
    Row((S.EVConnected, *SUSPENDED),              Signal.ev_disconnected,      F.stops_on_unplug,              S.NoTransaction, END,                             "E06.FR.02 E06.FR.06"),
    Row((S.EVConnected, *SUSPENDED),              Signal.ev_disconnected,      ~F.stops_on_unplug,             S.Idle,          [Do.updated_state],              "E10"),
    Row(OPEN,                                     Signal.unplugged_in_session, ENDS_ON_BOTH,                   S.NoTransaction, END,                             "E06.FR.06 E09.FR.01"),
    Row(OPEN,                                     Signal.unplugged_in_session, ~ENDS_ON_BOTH,                  S.Idle,          [Do.updated_state],              "E09.FR.01"),
    Row(OPEN,                                     Signal.vehicle_left,         F.stops_on_leaving,             S.NoTransaction, END,                             "E06.FR.01"),
    Row(OPEN,                                     ABORTS,                      ALWAYS,                         S.NoTransaction, END,                             "B12.FR.02 E06.FR.16"),
    Ignore(S.NoTransaction, BEFORE_CABLE, ~F.starts_here,                        why="not a start point"),
    Ignore(S.NoTransaction, Signal.ev_connected, ~F.starts_here & ~F.closes_path, why="not a start point"),
    Ignore(OPEN,      Signal.vehicle_left, ~F.stops_on_leaving,                  why="not a stop point"),
    Ignore(OPEN,      (Signal.vehicle_arrived, Signal.power_ready, E.found_open), why="a transaction starts once"),
    Ignore(ELSEWHERE, (Signal.ev_connected, Signal.ev_disconnected, Signal.connect_timed_out, Signal.charging, Signal.suspended_by_ev, Signal.suspended_by_evse), why="there is no transaction, or its chargingState says so already"),
    Ignore(S.NoTransaction, (*NEWS, *STOP_ASKED, Signal.deauthorized, Signal.unplugged_in_session, Signal.vehicle_left, *ABORTS), why="there is no transaction"),
])
# fmt: on
