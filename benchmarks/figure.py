"""What a benchmark reports."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    name: str
    measured: str
    baseline: str = ""
    target: str = ""
    reached: bool = True

    def __str__(self) -> str:
        verdict = self.target and f"{'reached' if self.reached else 'MISSED'}: {self.target}"
        return f"{self.name:<50}{self.measured:<28}{self.baseline:<32}{verdict}".rstrip()
