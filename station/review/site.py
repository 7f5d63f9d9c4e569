"""The review site, and the page of one run. Both open from disk and ask nothing of the network.

Each machine is drawn once, and the browser highlights it. A page that is opened from disk may load scripts but not
JSON, so data comes as scripts: one for the tables and the index, and one for each case when it is opened.
"""

from __future__ import annotations

import html
from collections.abc import Mapping, Sequence
from importlib.resources import files
from pathlib import Path

from statemachines import Table
from statemachines.draw import machine_dot
from station.review.page_data import CaseData, case_data, machine_data, script_json
from station.review.render import MARK, find_renderer, svg_of
from station.scenario.record import Result, RowFired

__all__ = ["run_page", "site_files", "write_run_page"]

_SCRIPTS = ("dom.js", "picture.js", "plot.js", "machine.js", "run.js", "lists.js", "app.js")


def site_files(tables: Sequence[Table], pictures: Mapping[str, str], cases: Sequence[CaseData]) -> dict[str, str]:
    """The site's files by path. `pictures` has the SVG of each machine and the overview, where they could be drawn."""
    head = '<link rel="stylesheet" href="assets/site.css">'
    body = '<script src="assets/data.js"></script>\n<script src="assets/site.js"></script>'
    return {
        "index.html": _page("ocpp-station review", head, body),
        "assets/site.css": _asset("site.css"),
        "assets/site.js": _program(),
        "assets/data.js": _data(tables, pictures, cases, alone=False),
        **{f"assets/runs/{i}.js": f"REVIEW.cases[{i}].runs={case.runs};\n" for i, case in enumerate(cases)},
    }


def run_page(result: Result, pictures: Mapping[str, str] | None = None) -> str:
    """One HTML file with all that it needs. Without Graphviz, it shows the machines as tables."""
    entries = (entry for run in result.runs for entry in run.entries)
    tables = list(dict.fromkeys(entry.transition.table for entry in entries if isinstance(entry, RowFired)))
    if pictures is None:
        render = find_renderer()
        pictures = {table.name: svg_of(machine_dot(table), render) for table in tables} if render else {}
    case = case_data(result)
    script = f"{_data(tables, pictures, [case], alone=True)}REVIEW.cases[0].runs={case.runs};\n{_program()}"
    return _page(result.case, f"<style>\n{_asset('site.css')}</style>", f"<script>\n{script}</script>")


def write_run_page(result: Result, path: Path) -> None:
    """Write the review page of a recorded run. Raises `OSError`, or `RenderError` when Graphviz fails."""
    page = run_page(result)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(page, encoding="utf-8", errors="backslashreplace", newline="\n")


def _data(tables: Sequence[Table], pictures: Mapping[str, str], cases: Sequence[CaseData], *, alone: bool) -> str:
    machines = [machine_data(table, pictures.get(table.name)) for table in tables]
    for machine in machines:
        for number, row in enumerate(machine["rows"], 1):
            row["cases"] = [i for i, case in enumerate(cases) if (machine["name"], number) in case.rows]
    overview = None if alone else pictures.get("overview")
    data = {"alone": alone, "machines": machines, "overview": overview, "cases": [case.summary for case in cases]}
    return f"const REVIEW={script_json(data)};\n"


def _program() -> str:
    return '"use strict";\n' + "\n".join(map(_asset, _SCRIPTS))


def _asset(name: str) -> str:
    return files("station.review").joinpath("assets", name).read_text(encoding="utf-8")


def _page(title: str, head: str, body: str) -> str:
    return f"""<!doctype html>
{MARK}
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="connect-src 'none'; img-src data:; object-src 'none'">
<title>{html.escape(title)}</title>
<link rel="icon" href="data:,">
{head}
</head>
<body>
<noscript>This page needs JavaScript.</noscript>
{body}
</body>
</html>
"""
