"""Which network profile the station connects with, and how the CSMS moves it to another.

What the CSMS stores takes effect at the next start, which begins in `TryingSlot` with the first slot of the priority.
"""

from statemachines import ALWAYS, ANY, ELSEWHERE, STAY, Effect, Event, Fact, Ignore, Row, State, Table
from statemachines.machines.signals import Signal


class S(State):
    TryingSlot = "working through NetworkConfigurationPriority"
    FallingBack = "every slot failed; trying the profile that last worked"
    Committed = "this profile has connected, and weaker ones are gone"
    ProfileStored = "the CSMS has filled a slot since then"
    PriorityChanged = "the CSMS has set a priority since then, for the next start"


class E(Event):
    profile_offered = "SetNetworkProfile"
    priority_set = "NetworkConfigurationPriority has a new value"


class F(Fact):
    usable = "the slot exists, and the profile is valid, no downgrade, and has what it needs"
    attempts_left = "this profile has failed fewer times than NetworkProfileConnectionAttempts"
    slots_left = "the priority has a slot that this round has not tried"
    needs_reboot = "the priority names other profiles than those in force"
    ever_connected = "some profile has worked before"


class Do(Effect):
    store_profile = "store it in its slot, and answer Accepted"
    refuse_profile = "answer Rejected, with the reason"
    count_attempt = "one more failure of this profile"
    next_slot = "turn to the next slot of this round"
    first_slot = "begin a new round with the first slot of the priority"
    fall_back = "turn to the profile that last worked"
    commit = "make this the active profile, and the one to fall back to"
    drop_weaker = "remove every profile with a lower security profile, for good"


TRYING = (S.TryingSlot, S.FallingBack)
SETTLED = (S.Committed, S.ProfileStored, S.PriorityChanged)
IN_ROUND = (S.TryingSlot, *SETTLED)
SPENT = ~F.attempts_left

# fmt: off
MIGRATION = Table(name="migration", per="station", initial=S.TryingSlot, about="Chooses the network profile for each attempt, and never goes back to a weaker one.", lines=[
    #   from                             on                     when                                       to                 do                           per
    Row(TRYING,                          Signal.link_up,        ALWAYS,                                    S.Committed,       [Do.commit, Do.drop_weaker], "A05.FR.06"),
    Row((S.Committed, S.ProfileStored),  E.profile_offered,     F.usable,                                  S.ProfileStored,   [Do.store_profile],          "B09.FR.01"),
    Row((*TRYING, S.PriorityChanged),    E.profile_offered,     F.usable,                                  STAY,              [Do.store_profile],          "B09.FR.01"),
    Row(ANY,                             E.profile_offered,     ~F.usable,                                 STAY,              [Do.refuse_profile],         "B09.FR.02 B09.FR.04 B09.FR.05"),
    Row((S.Committed, S.ProfileStored),  E.priority_set,        F.needs_reboot,                            S.PriorityChanged, [],                          "B10.FR.01 A05.FR.04"),
    Row(ANY,                             Signal.attempt_failed, F.attempts_left,                           STAY,              [Do.count_attempt],          "B10.FR.03"),
    Row(IN_ROUND,                        Signal.attempt_failed, SPENT & F.slots_left,                      S.TryingSlot,      [Do.next_slot],              "B10.FR.03"),
    Row(IN_ROUND,                        Signal.attempt_failed, SPENT & ~F.slots_left & F.ever_connected,  S.FallingBack,     [Do.fall_back],              "B10.FR.07"),
    Row(IN_ROUND,                        Signal.attempt_failed, SPENT & ~F.slots_left & ~F.ever_connected, S.TryingSlot,      [Do.first_slot],             "B10.FR.08"),
    Row(S.FallingBack,                   Signal.attempt_failed, SPENT,                                     S.TryingSlot,      [Do.first_slot],             "B10.FR.08 B10.FR.09"),
    Row(SETTLED,                         Signal.link_up,        ALWAYS,                                    STAY,              [Do.commit],                 "B10.FR.03"),
    Ignore((S.Committed, S.ProfileStored), E.priority_set, ~F.needs_reboot, why="it is in force already, as when an upgrade has removed the weaker slots"),
    Ignore(ELSEWHERE,                      E.priority_set,                  why="it is stored, and takes effect at the next start"),
])
# fmt: on
