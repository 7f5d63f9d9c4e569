"""Bounds on what is read from the wire. Each is well above real use; a frame beyond one is refused whole."""

from typing import Final

MAX_FRAME_BYTES: Final = 8 * 1024 * 1024
"""One frame in UTF-8. A SendLocalList of 10,000 entries, each with a group and an expiry, takes about 3 MB."""

MAX_FRAME_VALUES: Final = 500_000
"""Commas and opening brackets in one frame. Counting them bounds time and memory before anything is parsed."""

MAX_DEPTH: Final = 32
"""Arrays and objects inside each other, the frame included. The deepest standard message has 14 levels."""

MAX_LIST_LENGTH: Final = 20_000
"""Items in one array, or members in one object."""

MAX_ID_LENGTH: Final = 36
"""Characters in a message id (Part 4, 4.1.4)."""

MAX_TOKEN_LENGTH: Final = 36
"""Characters in an idToken."""

MAX_DESCRIPTION_LENGTH: Final = 255
"""Characters in the description of a CALLERROR (Part 4, 4.2.3)."""

MAX_DETAILS_BYTES: Final = 1024
"""The details of a CALLERROR that we send; longer ones are left out."""

MIN_INTEGER: Final = -(2**31)
MAX_INTEGER: Final = 2**31 - 1
"""An OCPP integer has 32 bits, one of them the sign."""


def is_too_large(frame: str | bytes) -> bool:
    """Whether parsing this would cost too much time or memory."""
    if len(frame) <= MAX_FRAME_VALUES:
        return False
    data = frame[: MAX_FRAME_BYTES + 1].encode(errors="replace") if isinstance(frame, str) else frame
    return len(data) > MAX_FRAME_BYTES or sum(map(data.count, b",[{")) > MAX_FRAME_VALUES
