// One machine: its picture, the chosen row with the cases that take it, and its table.

function machineView(name, wanted) {
  const machine = MACHINES.get(name);
  if (!machine) return null;
  const picture = new Picture(machine, (number) => choose(number));
  const open = machine.rows.filter(uncovered);
  picture.paint("uncovered", open.map((row) => ({ row: Number(row.number) })));
  const detail = h("aside.panel", { "aria-live": "polite" });
  const lines = machine.rows.map((row) =>
    h(uncovered(row) ? "tr.uncovered" : "tr",
      h("td", h("button.plain", { onclick: () => (choose(Number(row.number)), scrollTo(0, 0)) }, row.number)),
      [row.from, row.on, row.when, row.to, row.do].map((words) => h("td", words)),
      h("td", requirementLinks(row)),
      !REVIEW.alone && h("td.number", row.cases.length || "none")));

  function choose(number) {
    const row = machine.rows[number - 1];
    picture.choose(row && number);
    lines.forEach((line, index) => line.classList.toggle("chosen", index === number - 1));
    if (!row) {
      return show(detail, h("h2", "Rows"), h("p", "Click a row or an arrow to see its requirement and its cases."),
        h("dl", h("dt", h("code", "event")), h("dd", "Bold. In violet, a signal from another machine."),
          h("dt", h("code", "[guard]")), h("dd", "The facts that must hold."),
          h("dt", h("code", "/ effects")), h("dd", "What is done, in order. ^ raises a signal.")),
        open.length > 0 && [h("h3", "Taken by no case"), h("p.links", open.map((each) => rowLink(machine, each)))]);
    }
    remember("machine", name, number);
    show(detail, h("h2", `${name}#${number}`), rowFacts(machine, row),
      uncovered(row) ? h("p.warning", "No case takes this row.")
        : !REVIEW.alone && [h("h3", `Taken by ${count(row.cases.length, "case")}`),
          caseLinks(row.cases, Infinity, [`${name}#${number}`])]);
  }

  const total = machine.rows.length;
  const move = (by) => choose(((picture.chosen ?? (by > 0 ? 0 : 1)) - 1 + by + total) % total + 1);
  const header = ["#", "From", "On", "When", "To", "Do", "Per", ...(REVIEW.alone ? [] : ["Cases"])];
  const element = h("main.machine",
    h("header.title", h("h1", name),
      h("p", `One per ${machine.per} · ${count(machine.states, "state")} · ${count(total, "row")}`,
        open.length > 0 && h("span.warning", `${open.length} taken by no case`)),
      keys([["←", "→"], "row"])),
    h("div.beside", picture.element, detail),
    h("section", h("h2", "Table"), table(header, lines)),
    machine.ignored.length > 0 &&
      h("section", h("h2", "Ignored events"), table(["In", "On", "When", "Why"], machine.ignored)),
    h("section", h("h2", "Vocabulary"), h("div.columns",
      Object.entries(machine.vocabulary).map(([kind, words]) => table([kind, "Meaning"], words)))));
  return {
    title: name,
    element,
    shown: () => choose(Number(wanted)),
    keys: { ArrowRight: () => move(1), ArrowLeft: () => move(-1) },
  };
}
