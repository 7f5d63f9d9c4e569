"""A driver's visit to one EVSE, in the reusable states of Part 6."""

from enum import auto

from statemachines import ALWAYS, ELSEWHERE, STAY, Broadcast, Effect, Event, Fact, Ignore, Row, State, Table
from statemachines.machines.signals import ABORTS, Signal


class S(State):
    ParkingBayUnoccupied = auto()
    ParkingBayOccupied = auto()
    EVConnectedPreSession = auto()
    Authorized = "waiting for the vehicle, or for the lock and the meter"
    EnergyTransferStarted = auto()
    EnergyTransferSuspended = "by the vehicle or by the station"
    StopAuthorized = "power is being switched off"
    EVConnectedPostSession = auto()
    EVDisconnected = auto()


class E(Event):
    plugged = "the vehicle was connected"
    unplugged = "the vehicle was disconnected, or the cable that it had left behind was taken out"
    no_vehicle = "EVConnectionTimeOut is over"


class F(Fact):
    parked = "the bay is occupied"
    connected = "the vehicle is connected"
    in_service = "the EVSE, and the connector in use, may serve this session"
    may_reconnect = "StopTxOnEVSideDisconnect is false, and the cable left the vehicle only"
    fixed_cable = auto()


class Do(Effect):
    await_vehicle = "start EVConnectionTimeOut, and ask the driver to plug in"
    stop_waiting = "cancel EVConnectionTimeOut"
    note_end = "cancel EVConnectionTimeOut, and remember what ended the authorization"
    say_timed_out = "tell the driver"


NO_VEHICLE = (S.ParkingBayUnoccupied, S.ParkingBayOccupied, S.EVDisconnected)
IN_SESSION = (S.Authorized, S.EnergyTransferStarted, S.EnergyTransferSuspended)
SUSPENDED = (Signal.suspended_by_ev, Signal.suspended_by_evse)
STOPS = (
    Signal.stop_authorized,
    Signal.remote_stop,
    Signal.master_pass,
    Signal.deauthorized,
    Signal.connect_timed_out,
    *ABORTS,
    Signal.transaction_ended,
)
SERVICE = (Signal.service_changed, Signal.status_changed)
END: list[Effect | Broadcast] = [Do.note_end, Signal.authorization_ended]

# fmt: off
SESSION = Table(name="session", per="EVSE", initial=S.ParkingBayUnoccupied, about="Follows a driver's visit through the reusable states of Part 6, and decides when power is wanted.", lines=[
    #   from                                                                  on                      when                              to                         do                                          per
    Row((S.ParkingBayUnoccupied, S.EVDisconnected),                           Signal.vehicle_arrived, ALWAYS,                           S.ParkingBayOccupied,      [],                                         "E01.FR.01"),
    Row(NO_VEHICLE,                                                           E.plugged,              ALWAYS,                           S.EVConnectedPreSession,   [Signal.ev_connected],                      "E02"),
    Row(NO_VEHICLE,                                                           Signal.token_granted,   ALWAYS,                           S.Authorized,              [Signal.authorized, Do.await_vehicle],      "E03 F02"),
    Row((S.EVConnectedPreSession, S.EVConnectedPostSession),                  Signal.token_granted,   ALWAYS,                           S.Authorized,              [Signal.authorized, Signal.power_wanted],   "C01.FR.01 E02 F01"),
    Row(S.Authorized,                                                         E.plugged,              F.in_service,                     STAY,                      [Do.stop_waiting, Signal.ev_connected, Signal.power_wanted], "E03 E10"),
    Row(S.Authorized,                                                         E.plugged,              ~F.in_service,                    S.EVConnectedPreSession,   [*END, Signal.service_withdrawn],           "E01.FR.14 G03"),
    Row(S.Authorized,                                                         E.no_vehicle,           ALWAYS,                           STAY,                      [Do.say_timed_out, Signal.connect_timed_out], "C01.FR.26"),
    Row((S.Authorized, S.EnergyTransferSuspended),                            Signal.charging,        ALWAYS,                           S.EnergyTransferStarted,   [],                                         "E02"),
    Row((S.Authorized, S.EnergyTransferStarted),                              SUSPENDED,              ALWAYS,                           S.EnergyTransferSuspended, [],                                         "E01.FR.19"),
    Row(IN_SESSION,                                                           SERVICE,                ~F.in_service,                    STAY,                      [Signal.service_withdrawn],                 "G03 G04"),
    Row(IN_SESSION,                                                           STOPS,                  F.connected,                      S.StopAuthorized,          END,                                        "E05.FR.09 E07.FR.01 F03.FR.02"),
    Row(IN_SESSION,                                                           STOPS,                  ~F.connected & F.parked,          S.ParkingBayOccupied,      END,                                        "C01.FR.26 E07.FR.01"),
    Row(IN_SESSION,                                                           STOPS,                  ~F.connected & ~F.parked,         S.ParkingBayUnoccupied,    END,                                        "C01.FR.26 E07.FR.01"),
    Row(IN_SESSION,                                                           E.unplugged,            ~F.may_reconnect,                 S.EVDisconnected,          [*END, Signal.unplugged_in_session],        "E09.FR.01"),
    Row(IN_SESSION,                                                           E.unplugged,            F.may_reconnect & ~F.fixed_cable, S.Authorized,              [Signal.ev_disconnected],                   "E10.FR.01"),
    Row(IN_SESSION,                                                           E.unplugged,            F.may_reconnect & F.fixed_cable,  S.Authorized,              [Signal.ev_disconnected, Do.await_vehicle], "E10.FR.02"),
    Row(S.StopAuthorized,                                                     Signal.power_released,  ALWAYS,                           S.EVConnectedPostSession,  [],                                         "E07"),
    Row((S.EVConnectedPreSession, S.StopAuthorized, S.EVConnectedPostSession), E.unplugged,           ALWAYS,                           S.EVDisconnected,          [Signal.ev_disconnected],                   "E06.FR.02"),
    Row((S.ParkingBayOccupied, S.EVDisconnected),                             Signal.vehicle_left,    ALWAYS,                           S.ParkingBayUnoccupied,    [],                                         "E06.FR.01"),
    Ignore(IN_SESSION, SERVICE, F.in_service,                       why="the session may go on"),
    Ignore(ELSEWHERE, (Signal.vehicle_arrived, Signal.vehicle_left), why="the cable and the token say more than the bay"),
    Ignore(ELSEWHERE, (E.plugged, E.unplugged),                     why="the vehicle is so already"),
    Ignore(ELSEWHERE, Signal.token_granted,                         why="no token is granted while a session runs or stops"),
    Ignore(ELSEWHERE, (*STOPS, *SERVICE, E.no_vehicle),             why="there is no authorization to end"),
    Ignore(ELSEWHERE, (Signal.charging, *SUSPENDED),                why="the state says so already, or the session has just ended"),
    Ignore(ELSEWHERE, Signal.power_released,                        why="the vehicle was disconnected first"),
])
# fmt: on
