"""Ids and random numbers, drawn from a seed that is handed in, so that a run can be repeated."""

from hashlib import blake2b


class Entropy:
    def __init__(self, seed: bytes = b"") -> None:
        self._seed = seed
        self._drawn = 0

    def _draw(self) -> bytes:
        self._drawn += 1
        return blake2b(b"%d:%b" % (self._drawn, self._seed), digest_size=16).digest()

    def new_id(self) -> str:
        """An id in the form of a version 4 UUID."""
        digits = self._draw().hex()
        return f"{digits[:8]}-{digits[8:12]}-4{digits[13:16]}-8{digits[17:20]}-{digits[20:]}"

    def up_to(self, limit: float) -> float:
        """A number from 0 up to the limit."""
        return limit * int.from_bytes(self._draw()[:6]) / 2**48
