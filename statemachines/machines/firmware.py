"""A secure firmware update, from the request to the new firmware's first start. It outlasts any reboot."""

from statemachines import ALWAYS, ELSEWHERE, STAY, Effect, Event, Fact, Ignore, Row, State, Table
from statemachines.machines.signals import Signal


class S(State):
    Idle = "no update is under way"
    DownloadScheduled = "waiting for retrieveDateTime, or for the transactions to end"
    Downloading = "one attempt is under way"
    AwaitingRetry = "an attempt failed, and another will follow"
    InstallScheduled = "the image is verified; waiting for installDateTime, or for the transactions to end"
    Installing = "the host has the image"
    Rebooting = "installed; the next start tells whether the new firmware runs"
    Reconnecting = "active with no reboot; the link is made anew once the calls so far are answered"


class E(Event):
    requested = "UpdateFirmware, with a usable location and a valid signing certificate"
    check = "the wait has begun or its time has come, or the clock or a setting has changed"
    downloaded = "the whole image is there"
    download_failed = "the attempt failed"
    retry_due = "retryInterval has passed"
    installed = "the host has installed the image"
    install_failed = "the host refused the image or failed, or the image is no longer as it was verified"
    found_requested = "at the start: the store holds an update that is not downloaded yet"
    found_verified = "at the start: the store holds an update that is verified"
    found_installing = "at the start: an installation was interrupted"
    found_installed = "at the start: an installation waited for this reboot"


class F(Fact):
    may_cancel = "FirmwareCtrlr.AllowCancel"
    download_due = "retrieveDateTime has come"
    download_blocked = "a transaction runs, and FirmwareCtrlr.DownloadWhileCharging is false"
    install_due = "installDateTime has come"
    install_blocked = "a reset is under way, or a transaction runs that the reboot would end"
    sessions_allowed = "AllowNewSessionsPendingFirmwareUpdate"
    may_retry = "the request's retries are not used up"
    signed = "the signature is that of the downloaded image, by the signing certificate"
    needs_reboot = "FirmwareCtrlr.RebootToActivate"
    image_lost = "the file is gone or changed, and the host has not seen it"
    tries_left = "installing has been begun fewer than three times"
    version_changed = "the running version is not the one from before the installation"
    fell_back = "the host named the new version, and another one is running"
    delivering = "the station is online, and has calls that are yet to be answered"


class Do(Effect):
    accept = "answer Accepted"
    accept_canceled = "answer AcceptedCanceled"
    refuse = "answer Rejected"
    adopt = "make the request the update under way"
    check = "see whether there is anything to wait for"
    await_download = "send DownloadScheduled, once, and check again at retrieveDateTime"
    await_install = "send InstallScheduled, once, and check again at installDateTime"
    hold_evses = "let no new session begin, and make idle connectors Unavailable"
    release_evses = "lift that hold"
    download = "send Downloading, once, and make an attempt"
    await_retry = "count the failure, and wait retryInterval"
    report_download_failed = "send DownloadFailed"
    report_verified = "send Downloaded and SignatureVerified"
    report_invalid_signature = "send Downloaded, InvalidSignature and the security event"
    install = "send Installing, and hand the image to the host"
    report_rebooting = "send InstallRebooting"
    adopt_version = "report the new version from now on"
    report_installed = "send Installed and the security event FirmwareUpdated"
    report_install_failed = "send InstallVerificationFailed or InstallationFailed"
    discard = "stop the download, and delete the image"


CANCELABLE = (S.DownloadScheduled, S.InstallScheduled, S.Downloading, S.AwaitingRetry)
CHECK = (E.check, Signal.evse_idle)
PROGRESS = (E.check, Signal.outbox_drained, Signal.link_down)
DOWNLOAD_WAITS = ~F.download_due | (F.download_blocked & F.sessions_allowed)
DOWNLOAD_DRAINS = F.download_due & F.download_blocked & ~F.sessions_allowed
DOWNLOAD_READY = F.download_due & ~F.download_blocked
INSTALL_WAITS = ~F.install_due | (F.install_blocked & F.sessions_allowed)
INSTALL_DRAINS = F.install_due & F.install_blocked & ~F.sessions_allowed
INSTALL_READY = F.install_due & ~F.install_blocked
AGAIN = F.image_lost & F.tries_left
BEGIN = [Do.adopt, Do.check]
GIVE_UP = [Do.discard, Do.release_evses]
SUCCEED = [Do.report_installed, Do.discard]
FAIL = [Do.report_install_failed, Do.discard]

# fmt: off
FIRMWARE = Table(name="firmware", per="station", initial=S.Idle, final=(S.Rebooting,), about="Downloads, verifies and installs signed firmware.", lines=[
    #   from                  on                  when                                to                   do                                                      per
    Row(S.Idle,               E.requested,        ALWAYS,                             S.DownloadScheduled, [Do.accept, *BEGIN],                                    "L01.FR.21"),
    Row(CANCELABLE,           E.requested,        F.may_cancel,                       S.DownloadScheduled, [Do.accept_canceled, *GIVE_UP, *BEGIN],                 "L01.FR.24"),
    Row(CANCELABLE,           E.requested,        ~F.may_cancel,                      STAY,                [Do.refuse],                                            "L01.FR.27"),
    Row(ELSEWHERE,            E.requested,        ALWAYS,                             STAY,                [Do.refuse],                                            "L01.FR.27"),
    Row(S.DownloadScheduled,  CHECK,              DOWNLOAD_WAITS,                     STAY,                [Do.await_download, Do.release_evses],                  "L01.FR.13"),
    Row(S.DownloadScheduled,  CHECK,              DOWNLOAD_DRAINS,                    STAY,                [Do.await_download, Do.hold_evses],                     "L01.FR.07 L01.FR.13"),
    Row(S.DownloadScheduled,  CHECK,              DOWNLOAD_READY,                     S.Downloading,       [Do.download],                                          "L01.FR.01"),
    Row(S.Downloading,        E.download_failed,  F.may_retry,                        S.AwaitingRetry,     [Do.await_retry],                                       "L01.FR.30"),
    Row(S.AwaitingRetry,      E.retry_due,        ALWAYS,                             S.Downloading,       [Do.download],                                          "L01.FR.30"),
    Row(S.Downloading,        E.download_failed,  ~F.may_retry,                       S.Idle,              [Do.report_download_failed, Do.release_evses],          "L01.FR.30"),
    Row(S.Downloading,        E.downloaded,       ~F.signed,                          S.Idle,              [Do.report_invalid_signature, *GIVE_UP],                "L01.FR.03 L01.FR.04"),
    Row(S.Downloading,        E.downloaded,       F.signed,                           S.InstallScheduled,  [Do.report_verified, Do.check],                         "L01.FR.04 L01.FR.12"),
    Row(S.InstallScheduled,   CHECK,              INSTALL_WAITS,                      STAY,                [Do.await_install, Do.release_evses],                   "L01.FR.16"),
    Row(S.InstallScheduled,   CHECK,              INSTALL_DRAINS,                     STAY,                [Do.await_install, Do.hold_evses],                      "L01.FR.06 L01.FR.07 L01.FR.34"),
    Row(S.InstallScheduled,   CHECK,              INSTALL_READY & F.needs_reboot,     S.Installing,        [Do.hold_evses, Do.install],                            "L01.FR.05 L01.FR.33"),
    Row(S.InstallScheduled,   CHECK,              INSTALL_READY & ~F.needs_reboot,    S.Installing,        [Do.release_evses, Do.install],                         "L01.FR.05"),
    Row(S.Installing,         E.installed,        F.needs_reboot,                     S.Rebooting,         [Do.report_rebooting, Signal.reboot_for_firmware],      "L01.FR.32"),
    Row(S.Installing,         E.installed,        ~F.needs_reboot,                    S.Reconnecting,      [Do.adopt_version, Signal.reset_allowed, Do.check],     "L01.FR.28"),
    Row(S.Reconnecting,       PROGRESS,           ~F.delivering,                      S.Idle,              [Signal.reconnect_wanted, *SUCCEED],                    "L01.FR.28 L01.FR.31"),
    Row(S.Installing,         E.install_failed,   ~AGAIN,                             S.Idle,              [*FAIL, Do.release_evses, Signal.reset_allowed],        "L01.FR.29"),
    Row(S.Installing,         E.install_failed,   AGAIN,                              S.DownloadScheduled, [Do.release_evses, Signal.reset_allowed, Do.check],     "L01.FR.09"),
    Row(S.Idle,               E.found_requested,  ALWAYS,                             S.DownloadScheduled, [Do.check],                                             "L01"),
    Row(S.Idle,               E.found_verified,   ALWAYS,                             S.InstallScheduled,  [Do.check],                                             "L01.FR.16"),
    Row(S.Idle,               E.found_installing, ~F.version_changed & F.tries_left,  S.InstallScheduled,  [Do.check],                                             "L01.FR.05"),
    Row(S.Idle,               E.found_installing, ~F.version_changed & ~F.tries_left, STAY,                FAIL,                                                   "L01"),
    Row(S.Idle,               E.found_installing, F.version_changed,                  STAY,                SUCCEED,                                                "L01.FR.28 L01.FR.31"),
    Row(S.Idle,               E.found_installed,  ~F.fell_back,                       STAY,                SUCCEED,                                                "L01.FR.31 L01.FR.32"),
    Row(S.Idle,               E.found_installed,  F.fell_back,                        STAY,                FAIL,                                                   "L01.FR.32"),
    Ignore(S.Reconnecting, PROGRESS, F.delivering,                                     why="there is more to deliver"),
    Ignore(ELSEWHERE, (*CHECK, Signal.outbox_drained, Signal.link_down),               why="nothing waits for this"),
    Ignore(ELSEWHERE, (E.downloaded, E.download_failed, E.retry_due),                  why="that download was canceled"),
    Ignore(ELSEWHERE, (E.installed, E.install_failed),                                 why="the host has no image"),
    Ignore(ELSEWHERE, (E.found_requested, E.found_verified, E.found_installing, E.found_installed), why="a core starts once"),
])
# fmt: on
