"""Drives the log upload machine (N01), and writes the file: one JSON object a line."""

from __future__ import annotations

import json
import re
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from statemachines.machines.log_upload import LOG_UPLOAD, E, S
from station.core.effects import ReadDiagnostics, UploadLog
from station.core.inputs import DiagnosticsRead, LogUploaded, Start
from station.core.kernel import Driver, Kernel, handles, on, takes
from station.core.provisioning.reset import IsUploading
from station.core.transfers import Retries, location_problem
from station.ocpp import messages as m
from station.ocpp.times import format_time

if TYPE_CHECKING:
    from station.core.messaging.csms import Csms
    from station.core.security.certificates import Certificates
    from station.core.security.log import SecurityEvent, SecurityLog

MOST_WAITING = 4
"""Requests whose log is yet to be read. A CSMS that waits for each response has one."""
FAILURES: dict[int | None, m.UploadLogStatusEnum] = {
    400: "BadMessage",
    401: "PermissionDenied",
    403: "PermissionDenied",
    405: "NotSupportedOperation",
    501: "NotSupportedOperation",
}


class Asked(NamedTuple):
    message_id: str
    request: m.GetLogRequest


class Upload(NamedTuple):
    asked: Asked
    filename: str
    content: bytes
    retries: Retries


class LogUpload(Driver):
    table = LOG_UPLOAD
    _upload: Upload
    """Only while one is under way."""

    def __init__(self, kernel: Kernel, csms: Csms, certificates: Certificates, security_log: SecurityLog) -> None:
        super().__init__(kernel)
        self._csms = csms
        self._certificates = certificates
        self._security_log = security_log
        self._waiting: list[Asked] = []
        self._request_id: int | None = None
        self._ticket = 0

    @takes(Start)
    def restore(self, start: Start) -> None:
        self._request_id = start.records("log_upload").get("request_id")
        if self._request_id is not None:
            self.post(E.found_unfinished)

    @handles("GetLog")
    def request(self, request: m.GetLogRequest) -> m.GetLogResponse | None:
        if info := location_problem(request.log.remote_location):
            return m.GetLogResponse(status="Rejected", status_info=info)
        if len(self._waiting) >= MOST_WAITING:
            return m.GetLogResponse(status="Rejected", status_info=m.StatusInfo(reason_code="OutOfMemory"))
        asked = Asked(self.put_off_response(), request)
        self._waiting.append(asked)
        if request.log_type == "SecurityLog":
            self._security_log.read(None, None, partial(self._take_security_events, asked))
        else:
            self.emit(ReadDiagnostics())
        return None

    @handles("TriggerMessage", "LogStatusNotification")
    def trigger(self, _: m.TriggerMessageRequest) -> m.TriggerMessageResponse:
        self._csms.send(self._notification("Idle" if self._request_id is None else "Uploading"), prompted=True)
        return m.TriggerMessageResponse(status="Accepted")

    @takes(DiagnosticsRead)
    def take_diagnostics(self, read: DiagnosticsRead) -> None:
        if asked := next((each for each in self._waiting if each.request.log_type == "DiagnosticsLog"), None):
            clock = self.kernel.clock
            entries = [{"timestamp": clock.at(at), "level": level, "message": text} for at, level, text in read.entries]
            self._take_entries(asked, entries)

    @takes(LogUploaded)
    def take_result(self, result: LogUploaded) -> None:
        if result.ticket == self._ticket:
            if result.failure:
                self.log("warning", f"The log upload failed: {result.failure.cause}")
            self.post(E.failed if result.failure else E.uploaded, result.failure)

    @on(IsUploading)
    def is_uploading(self) -> bool:
        return self.state is S.Uploading

    # Facts

    def has_entries(self) -> bool:
        return bool(self.given.content)

    def may_retry(self) -> bool:
        return self._upload.retries.allow_another(self.given)

    # Effects

    def accept(self) -> None:
        self._answer(m.GetLogResponse(status="Accepted", filename=self.given.filename))

    def accept_canceled(self) -> None:
        self._answer(m.GetLogResponse(status="AcceptedCanceled", filename=self.given.filename))
        self._csms.queue(self._notification("AcceptedCanceled"))

    def refuse(self) -> None:
        self._answer(m.GetLogResponse(status="Rejected", status_info=m.StatusInfo(reason_code="NotFound")))

    def adopt(self) -> None:
        self._upload = self.given
        self._request_id = self._upload.asked.request.request_id
        self.store("log_upload", "request_id", self._request_id)
        self._csms.queue(self._notification("Uploading"))

    def upload(self) -> None:
        self._ticket += 1
        asked, filename, content, _ = self._upload
        roots = self._certificates.csms_roots()
        self.emit(UploadLog(self._ticket, asked.request.log.remote_location, roots, filename, content))

    def await_retry(self) -> None:
        self._upload = self._upload._replace(retries=self._upload.retries.after_failure())
        self.after(self._upload.retries.interval, E.retry_due)

    def report_uploaded(self) -> None:
        self._end("Uploaded")

    def report_failure(self) -> None:
        self._end(FAILURES.get(self.given and self.given.http_status, "UploadFailure"))

    def _take_security_events(self, asked: Asked, events: list[SecurityEvent]) -> None:
        entries = [{"timestamp": each.timestamp, "type": each.type, "techInfo": each.tech_info} for each in events]
        self._take_entries(asked, entries)

    def _take_entries(self, asked: Asked, entries: list[dict[str, Any]]) -> None:
        self._waiting.remove(asked)
        request = asked.request
        oldest, latest = request.log.oldest_timestamp, request.log.latest_timestamp
        wanted = (e for e in entries if (oldest or e["timestamp"]) <= e["timestamp"] <= (latest or e["timestamp"]))
        content = "".join(json.dumps(entry, default=format_time) + "\n" for entry in wanted).encode()
        identity = re.sub(r"[^A-Za-z0-9_-]", "_", self.kernel.config.identity)
        filename = f"{identity}-{request.log_type}-{self.kernel.clock.now():%Y%m%dT%H%M%SZ}.jsonl"
        self.post(E.requested, Upload(asked, filename, content, Retries.of(request)))

    def _answer(self, response: m.GetLogResponse) -> None:
        self.respond(response, to=self.given.asked.message_id)

    def _notification(self, status: m.UploadLogStatusEnum) -> m.LogStatusNotificationRequest:
        return m.LogStatusNotificationRequest(status=status, request_id=self._request_id)

    def _end(self, status: m.UploadLogStatusEnum) -> None:
        self._csms.queue(self._notification(status))
        self.store("log_upload", "request_id", None)
        self._request_id = None
        vars(self).pop("_upload", None)
