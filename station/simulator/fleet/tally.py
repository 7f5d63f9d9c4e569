"""What a fleet has measured so far, in memory that does not grow with the stations or the time."""

import math
from collections import Counter, defaultdict
from typing import Any, Final

PERCENTILES: Final = (50, 90, 99)
MAX_CAUSES: Final = 50
_GROWTH: Final = 1.01
_SHORTEST: Final = 1e-6


class Latencies:
    """A histogram whose buckets are each 1% wider than the last."""

    def __init__(self) -> None:
        self._buckets: Counter[int] = Counter()
        self._longest = 0.0

    def add(self, seconds: float) -> None:
        self._buckets[math.ceil(math.log(max(seconds, _SHORTEST), _GROWTH))] += 1
        self._longest = max(self._longest, seconds)

    def summary(self) -> dict[str, float]:
        count, below = self._buckets.total(), 0
        seconds: dict[str, float] = {}
        for bucket in sorted(self._buckets):
            below += self._buckets[bucket]
            for percentile in PERCENTILES:
                if below * 100 >= percentile * count:
                    seconds.setdefault(f"p{percentile}", min(_GROWTH**bucket, self._longest))
        seconds["max"] = self._longest
        return {"count": count} | {name: round(1000 * value, 2) for name, value in seconds.items()}


class Tally:
    """A `Reporter` that counts."""

    def __init__(self) -> None:
        self.sent = self.received = 0
        self._latencies: defaultdict[str, Latencies] = defaultdict(Latencies)
        self._errors: Counter[str] = Counter()

    def frame(self, sent: bool) -> None:
        self.sent += sent
        self.received += not sent

    def call(self, action: str, seconds: float, size: int, error: str | None) -> None:
        if size:
            self._latencies[action].add(seconds)
        if error:
            self.error(action, error)

    def error(self, kind: str, cause: str) -> None:
        text = f"{kind}: {cause}"[:300]
        self._errors[text if text in self._errors or len(self._errors) < MAX_CAUSES else f"{kind}: other causes"] += 1

    def summary(self, seconds: float) -> dict[str, Any]:
        per_second = round((self.sent + self.received) / seconds, 1) if seconds else 0
        return {
            "messages": {"sent": self.sent, "received": self.received, "per_second": per_second},
            "latency_ms": {action: each.summary() for action, each in sorted(self._latencies.items())},
            "errors": dict(self._errors.most_common()),
        }
