"""The files of `ocpp-station diagrams`: what each is made from, and writing them.

What goes where is worked out without Graphviz, so that a test can hold a folder to it.
"""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from statemachines import Broadcast, Table
from statemachines.draw import machine_csv, machine_dot, machine_markdown, machine_mermaid, overview_dot
from statemachines.draw.machine import Taken
from statemachines.draw.tabular import markdown_table, markdown_text
from station.review.render import MARK, Renderer, drawn_from, svg_of
from station.review.tables import block_signals
from station.scenario.record import Result, RowFired, StepBegun

Files = Mapping[str, str | bytes]


class Plan(NamedTuple):
    texts: dict[str, str]
    pictures: dict[str, str]
    """DOT, by the picture's path without a suffix."""


def machine_plan(tables: Sequence[Table], cases: Sequence[Result] = (), *, brief: bool = False) -> Plan:
    """Each machine, the overview, these cases and an index of them all."""
    raised, heard = (_by_short_name(modules) for modules in block_signals())
    plan = Plan({"README.md": _index(tables, cases)}, {"overview": overview_dot(tables, raised, heard)})
    for texts, pictures in (table_plan(tables, brief=brief), *map(case_plan, cases)):
        plan.texts.update(texts)
        plan.pictures.update(pictures)
    return plan


def table_plan(tables: Sequence[Table], *, brief: bool = False) -> Plan:
    plan = Plan({}, {})
    for table in tables:
        plan.pictures[table.name] = machine_dot(table)
        plan.texts[f"{table.name}.md"] = f"{MARK}\n\n{machine_markdown(table, f'{table.name}.svg')}"
        if not brief:
            plan.texts[f"{table.name}.mmd"] = machine_mermaid(table)
            plan.texts[f"{table.name}.csv"] = machine_csv(table)
    return plan


def case_folder(case: str) -> str:
    return f"cases/{re.sub(r'[^A-Za-z0-9_-]', '_', case)}"


def case_plan(result: Result) -> Plan:
    """The machines that one run moved, with its rows numbered through them all. A failed variant goes first."""
    run = next(run for run in result.runs if run.outcome == result.outcome)
    taken: dict[Table, list[Taken]] = {}
    lines: list[tuple[str, ...]] = []
    heading = ""
    for entry in run.entries:
        if isinstance(entry, StepBegun):
            heading = entry.label
        elif isinstance(entry, RowFired):
            fired, step = entry.transition, len(lines) + 1
            taken.setdefault(fired.table, []).append(Taken(step, fired.row, fired.source, fired.event))
            row = f"{fired.table.name}#{fired.table.number(fired.row)}"
            moved = map(str, (fired.evse or "", fired.source, fired.event, fired.target))
            lines.append((str(step), heading, row, *moved, fired.row.per))
            heading = ""

    folder = case_folder(result.case)
    variant = f" Variant: {run.variant}, one of {len(result.runs)}." if len(result.runs) > 1 else ""
    parts = [MARK, f"# {markdown_text(result.case)}", markdown_text(f"{result.title}: {run.outcome}.{variant}")]
    parts += [markdown_text(run.reason)] if run.reason else []
    parts += [f"![{table.name}]({table.name}.svg)" for table in taken]
    parts += ["## Rows in order", markdown_table(("No.", "Step", "Row", "EVSE", "From", "On", "To", "Per"), lines)]
    return Plan(
        {f"{folder}/README.md": "\n\n".join(parts) + "\n"},
        {f"{folder}/{t.name}": machine_dot(t, rows, f"{t.name} in {result.case}") for t, rows in taken.items()},
    )


def _by_short_name(modules: Mapping[Broadcast, list[str]]) -> dict[Broadcast, list[str]]:
    return {signal: [name.rpartition(".")[2] + ".py" for name in names] for signal, names in modules.items()}


def _index(tables: Sequence[Table], cases: Sequence[Result]) -> str:
    machines = "".join(
        f"| [{t.name}]({t.name}.md) | {t.per} | {len(t.states)} | {len(t.rows)} | {markdown_text(t.about)} |\n"
        for t in tables
    )
    listed = "".join(
        f"- [{markdown_text(case.case)}]({case_folder(case.case)}/README.md): {markdown_text(case.title)}\n"
        for case in cases
    )
    return (
        f"{MARK}\n\n# The machines\n\nDrawn from the tables that the station runs.\n\n"
        f"| Machine | One per | States | Rows | Job |\n| --- | --- | --- | --- | --- |\n{machines}\n"
        + (f"## Cases\n\nThe rows that each takes, numbered in order.\n\n{listed}\n" if cases else "")
        + "## Signals\n\n![Which machine raises signals for which](overview.svg)\n"
    )


def render_plan(plan: Plan, render: Renderer | None, *, brief: bool = False) -> dict[str, str | bytes]:
    """Every file of the plan. A brief folder has SVG alone; without Graphviz there is DOT alone."""

    def draw(path: str) -> Files:
        source = plan.pictures[path]
        if render is None:
            return {f"{path}.dot": source}
        more: Files = {} if brief else {f"{path}.dot": source, f"{path}.png": render(source, "png")}
        return {f"{path}.svg": svg_of(source, render), **more}

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        drawn = {path: content for files in pool.map(draw, plan.pictures) for path, content in files.items()}
    return {**plan.texts, **drawn}


def out_of_date(folder: Path, plan: Plan) -> list[str]:
    """The files of a brief folder that are missing, differ from the plan, or are left over."""
    stale = [path for path, text in plan.texts.items() if _read(folder / path) != text]
    stale += [
        f"{path}.svg" for path, dot in plan.pictures.items() if not drawn_from(_read(folder / f"{path}.svg"), dot)
    ]
    return stale + left_over(folder, plan)


def left_over(folder: Path, plan: Plan) -> list[str]:
    """Pages and pictures that an earlier run made, and this plan has no more. Other people's files are not listed."""
    planned = {*plan.texts, *(f"{path}.svg" for path in plan.pictures)}
    found = (path for pattern in ("*.md", "*.svg", "cases/*/*.md", "cases/*/*.svg") for path in folder.glob(pattern))
    return sorted({path.relative_to(folder).as_posix() for path in found if _is_ours(path)} - planned)


def write(folder: Path, files: Files) -> None:
    """Raises `OSError`; and does so before any change if a page or picture that we did not make is in the way."""
    for path in (folder / name for name in files):
        if path.suffix in (".md", ".html", ".svg") and path.exists() and not _is_ours(path):
            raise FileExistsError(0, "it was not made by this command, so it is left alone", str(path))
    for name, content in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode(errors="backslashreplace"))


def _is_ours(path: Path) -> bool:
    return MARK in _read(path)[:200]


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""
