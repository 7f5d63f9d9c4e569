"""Tables as text that other tools show: DOT, Mermaid, Markdown and CSV. Nothing here renders or writes a file."""

from statemachines.draw.machine import machine_dot
from statemachines.draw.mermaid import machine_mermaid
from statemachines.draw.overview import overview_dot
from statemachines.draw.tabular import machine_csv, machine_markdown

__all__ = ["machine_csv", "machine_dot", "machine_markdown", "machine_mermaid", "overview_dot"]
