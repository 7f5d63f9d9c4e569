"""Draw each machine as SVG, PNG, DOT, Mermaid, Markdown and CSV, run the bundled cases, and build the review site."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from statemachines import Table
from statemachines.machines import TABLES
from station.cases import bundled_cases
from station.cli import FAILURE, SUCCESS
from station.cli.terminal import complain
from station.review import folder
from station.review.cases import FIRST_CASES, run_case, run_case_for_site
from station.review.own_tables import load_tables, problems_of
from station.review.render import HOW_TO_GET_GRAPHVIZ, Renderer, RenderError, find_renderer
from station.review.site import run_page, site_files
from station.runtime.log import printable
from station.runtime.user_files import InputError, find_name


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file", nargs="?", type=Path, metavar="FILE", help="check and draw only the tables in this Python file"
    )
    parser.add_argument("--out", type=Path, default=Path("site"), metavar="DIR", help="default: site")
    only = parser.add_mutually_exclusive_group()
    only.add_argument(
        "--case",
        action="append",
        metavar="ID",
        help="only run this case, and draw the rows that it took, numbered in order; may be repeated",
    )
    only.add_argument("--brief", action="store_true", help="only SVG and Markdown, of the machines and five cases")


def main(arguments: Namespace) -> int:
    out: Path = arguments.out
    chosen = [_case_id(typed) for typed in arguments.case or ()]
    if arguments.file and chosen:
        raise InputError("--case draws the station's own machines, so it takes no FILE")
    own = load_tables(arguments.file) if arguments.file else []
    render = find_renderer()
    try:
        out.mkdir(parents=True, exist_ok=True)
        failed = []
        if own:
            _write_tables(out, render, own, brief=arguments.brief)
        elif chosen:
            failed = _write_cases(out, render, chosen)
        else:
            failed = _write_brief(out, render) if arguments.brief else _write_site(out, render)
    except RenderError as error:
        complain(str(error))
        return FAILURE
    except OSError as error:
        raise InputError(
            f"{error.filename or out}: cannot be written: {error.strerror}; choose another --out"
        ) from None
    if render is None:
        print(f"Graphviz was not found, so the pictures are DOT files only. {HOW_TO_GET_GRAPHVIZ}", file=sys.stderr)
    if failed:
        complain(f"these cases failed, and are drawn as far as they came: {', '.join(failed)}")
    problems = [problem for table in own for problem in problems_of(table)]
    for problem in problems:
        complain(str(problem))
    return FAILURE if failed or problems else SUCCESS


def _case_id(typed: str) -> str:
    if found := find_name(typed, bundled_cases()) or find_name(f"{typed}_CS", bundled_cases()):
        return found
    raise InputError(f"--case: {typed!r} is no bundled case; `ocpp-station test --list` names them all")


def _write_site(out: Path, render: Renderer | None) -> list[str]:
    plan = folder.machine_plan(TABLES)
    files = folder.render_plan(plan, render)
    folder.write(out, files)
    ids = list(bundled_cases())
    print(f"Drew {len(TABLES)} machines. Running {len(ids)} cases...", flush=True)
    with ProcessPoolExecutor() as pool:
        cases = list(pool.map(run_case_for_site, ids))
    pictures = {name: str(files[f"{name}.svg"]) for name in plan.pictures} if render else {}
    folder.write(out, site_files(TABLES, pictures, cases))
    print(printable(f"Open {(out / 'index.html').resolve().as_uri()}"))
    return [case.summary["id"] for case in cases if case.summary["outcome"] == "failed"]


def _write_tables(out: Path, render: Renderer | None, tables: Sequence[Table], *, brief: bool) -> None:
    folder.write(out, folder.render_plan(folder.table_plan(tables, brief=brief), render, brief=brief))
    print(printable(f"Drew {', '.join(table.name for table in tables)} in {out}"))


def _write_cases(out: Path, render: Renderer | None, ids: Sequence[str]) -> list[str]:
    failed = []
    for result in map(run_case, ids):
        page = f"{folder.case_folder(result.case)}/index.html"
        folder.write(out, {**folder.render_plan(folder.case_plan(result), render), page: run_page(result)})
        print(printable(f"{result.case} {result.outcome}. Its pictures are beside {(out / page).resolve().as_uri()}"))
        failed += [result.case] if result.outcome == "failed" else []
    return failed


def _write_brief(out: Path, render: Renderer | None) -> list[str]:
    results = [run_case(case) for case in FIRST_CASES]
    plan = folder.machine_plan(TABLES, results, brief=True)
    folder.write(out, folder.render_plan(plan, render, brief=True))
    for path in folder.left_over(out, plan):
        (out / path).unlink()
    print(printable(f"Drew {len(TABLES)} machines and {len(results)} cases. The index is {out / 'README.md'}"))
    return [result.case for result in results if result.outcome == "failed"]
