"""One machine as a Mermaid state diagram, for documents that draw their own pictures."""

from __future__ import annotations

from statemachines.draw.arrows import MAX_JOINED_SOURCES, Caption, arrows_of, describe_effects, describe_sources
from statemachines.symbols import ALWAYS
from statemachines.table import Table


def machine_mermaid(table: Table) -> str:
    # Ids are made up, since a state's name may be one of Mermaid's keywords.
    ids = {(state,): f"s{number}" for number, state in enumerate(table.states)}
    nodes: dict[tuple[object, ...], str] = dict(ids.items())
    lines = [f'state "{state}" as {node}' for (state,), node in ids.items()]
    lines.append(f"[*] --> {ids[table.initial,]}")
    for arrow in arrows_of(table):
        if len(arrow.sources) > (MAX_JOINED_SOURCES if arrow.target else 1):
            if arrow.sources not in nodes:
                nodes[arrow.sources] = f"s{len(nodes)}"
                lines.append(f'state "{describe_sources(table, arrow.sources)}" as {nodes[arrow.sources]}')
            tails = [nodes[arrow.sources]]
        else:
            tails = [ids[source,] for source in arrow.sources]
        labels = [_label(caption) for caption in arrow.captions]
        for tail in tails:
            if arrow.target is None:
                lines += [f"{tail} : {label}" for label in labels]
            else:
                lines.append(f"{tail} --> {ids[arrow.target,]} : {'<br><br>'.join(labels)}")
    lines += [f"{ids[state,]} --> [*]" for state in table.final]
    return "stateDiagram-v2\n" + "".join(f"    {line}\n" for line in lines)


def _label(caption: Caption) -> str:
    row = caption.row
    guard = "" if row.when is ALWAYS else f" [{row.when}]"
    acts = describe_effects(row)
    return f"{', '.join(map(str, caption.events))}{guard}{f' / {acts}' if acts else ''}"
