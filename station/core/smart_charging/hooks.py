"""Keys for `Kernel.dispatch`, by which other blocks reach smart charging without knowing it."""


class RemoteStartProfileFault:
    """`(profile, evse_id) -> StatusInfo | None`: why a remote start must be rejected for its profile."""


class RemoteStartProfile:
    """`(profile, evse_id)`: a remote start was accepted with this profile. With None, it came to nothing."""


class ProfilesChanged:
    """`()`: the limits must be worked out again."""
