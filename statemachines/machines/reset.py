"""A reset of the whole station: the response first, then the transactions, their last events, and the reboot."""

from statemachines import ALWAYS, ELSEWHERE, STAY, Broadcast, Effect, Event, Fact, Ignore, Row, State, Table
from statemachines.machines.signals import Signal


class S(State):
    Running = "no reset is due"
    Scheduled = "waiting for the transactions, and a log upload, to end by themselves"
    WindingDown = "ending transactions and delivering their last events, for a bounded time"
    Rebooting = "this core is finished"
    Stopped = "the host shuts the station down, so it must not reboot"


class E(Event):
    immediate = "Reset, of the type Immediate"
    on_idle = "Reset, of the type OnIdle"
    check = "the winding down has begun, and may have nothing to wait for"
    deadline_passed = "the time for winding down is over"
    stop = "the host shuts the station down"


class F(Fact):
    prevented = "work that must not be interrupted is under way, such as a firmware installation"
    busy = "a transaction is open, or power may still flow"
    uploading = "a log is on its way, which a reboot would lose"
    delivering = "the station is online, and has calls that are yet to be answered"


class Do(Effect):
    accept = "answer Accepted"
    schedule = "answer Scheduled"
    refuse = "answer Rejected"
    hold_evses = "let no new session begin"
    note_remote_reset = "store the boot reason RemoteReset"
    note_scheduled_reset = "store the boot reason ScheduledReset"
    note_firmware_update = "store the boot reason FirmwareUpdate"
    wind_down = "set the deadline, and check whether anything is left to wait for"
    reboot = "have the host restart, once the link is closed"


REQUEST = (E.immediate, E.on_idle)
UP = (S.Running, S.Scheduled)
FREED = (Signal.evse_idle, Signal.reset_allowed)
PROGRESS = (E.check, *FREED, Signal.outbox_drained, Signal.link_down)
IN_USE = F.busy | F.uploading
GO_DOWN = [Do.hold_evses, Do.wind_down]
END_ALL: list[Effect | Broadcast] = [Do.hold_evses, Signal.reset_immediately, Do.wind_down]
REBOOT: list[Effect | Broadcast] = [Signal.rebooting, Do.reboot]

# fmt: off
RESET = Table(name="reset", per="station", initial=S.Running, final=(S.Rebooting, S.Stopped), about="Reboots the station when the CSMS or a firmware update asks for it.", lines=[
    #   from                  on                          when                                    to             do                                          per
    Row(UP,                   E.immediate,                ~F.prevented,                           S.WindingDown, [Do.accept, Do.note_remote_reset, *END_ALL], "B11.FR.03 B12.FR.02 B12.FR.04"),
    Row(UP,                   E.on_idle,                  ~F.prevented & ~IN_USE,                 S.WindingDown, [Do.accept, Do.note_remote_reset, *GO_DOWN], "B11.FR.03"),
    Row(UP,                   E.on_idle,                  ~F.prevented & IN_USE,                  S.Scheduled,   [Do.schedule, Do.hold_evses],               "B11.FR.07 B12.FR.01"),
    Row(UP,                   REQUEST,                    F.prevented,                            STAY,          [Do.refuse],                                "B11.FR.06 B12.FR.10"),
    Row(S.Scheduled,          FREED,                      ~F.prevented & ~IN_USE,                 S.WindingDown, [Do.note_scheduled_reset, Do.wind_down],    "B12.FR.03"),
    Row((*UP, S.WindingDown), Signal.reboot_for_firmware, ALWAYS,                                 S.WindingDown, [Do.note_firmware_update, Do.wind_down],    "L01 B01.FR.09"),
    Row(S.WindingDown,        PROGRESS,                   ~F.busy & ~F.delivering,                S.Rebooting,   REBOOT,                                     "B11.FR.03 B12.FR.04"),
    Row(S.WindingDown,        E.deadline_passed,          ALWAYS,                                 S.Rebooting,   REBOOT,                                     "B12.FR.05"),
    Row(S.WindingDown,        REQUEST,                    ALWAYS,                                 STAY,          [Do.accept],                                "B11.FR.01"),
    Row((*UP, S.WindingDown), E.stop,                     ALWAYS,                                 S.Stopped,     [],                                         "B11"),
    Row(ELSEWHERE,            REQUEST,                    ALWAYS,                                 STAY,          [Do.refuse],                                "B11.FR.06"),
    Ignore(S.Scheduled,   FREED,    F.prevented | IN_USE,   why="the station is not idle yet"),
    Ignore(S.WindingDown, PROGRESS, F.busy | F.delivering,  why="there is more to wait for"),
    Ignore(ELSEWHERE,     (*PROGRESS, E.deadline_passed),   why="no reset waits for this"),
    Ignore(ELSEWHERE,     (E.stop, Signal.reboot_for_firmware), why="the station is going down already"),
])
# fmt: on
