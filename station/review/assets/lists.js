// The ways in: cases by block, machines, requirements, and the search through all of them.

const BLOCKS = {
  A: "Security", B: "Provisioning", C: "Authorization", D: "Local authorization list", E: "Transactions",
  F: "Remote control", G: "Availability", H: "Reservation", I: "Tariff and cost", J: "Meter values",
  K: "Smart charging", L: "Firmware management", M: "Certificate management", N: "Diagnostics",
  O: "Display message", P: "Data transfer",
};
const ROWS = REVIEW.machines.flatMap((machine) => machine.rows.map((row) => ({ machine, row })));
const MAX_ROWS_FOUND = 200;

function grouped(items, keysOf) {
  const groups = new Map();
  for (const item of items) for (const key of keysOf(item)) groups.get(key)?.push(item) ?? groups.set(key, [item]);
  return [...groups].sort(([a], [b]) => a.localeCompare(b, "en", { numeric: true }));
}

const blockName = (letter) => (BLOCKS[letter] ? `${letter} · ${BLOCKS[letter]}` : letter);
const blockOfCase = ({ id }) => blockName(id.match(/^TC_([A-P])_/)?.[1] ?? "Other");
const blockOfRequirement = (id) => (id.startsWith("J-") ? "Part 4 · OCPP-J" : blockName(id[0]));
const page = (title, note, ...content) =>
  ({ title, element: h("main.list", h("header.title", h("h1", title), h("p", note)), content) });

function sections(groups, content) {
  const parts = groups.map(([name, items]) => h("section", { tabindex: -1 }, h("h2", name), content(items)));
  const jump = (part) => () => (part.scrollIntoView(), part.focus({ preventScroll: true }));
  const jumps = groups.map(([name, items], i) =>
    h("button", { onclick: jump(parts[i]) }, name, h("span.muted", ` ${items.length}`)));
  return [h("nav.jumps", { "aria-label": "Blocks" }, jumps), parts];
}

function caseList(cases) {
  return h("ul.cases", cases.map(({ id, title, outcome, reason }) =>
    h("li", h("a", { href: address("case", id), title: reason || null },
      h("code", id), h("span", title), outcome !== "passed" && verdict(outcome)))));
}

function machineCards(machines) {
  return h("div.cards", machines.map(({ name, about, per, states, rows }) => {
    const open = rows.filter(uncovered).length;
    return h("a.card", { href: address("machine", name) },
      h("h3", name, open > 0 && h("span.warning", `${open} uncovered`)), h("p", about),
      h("small", `per ${per} · ${count(states, "state")} · ${count(rows.length, "row")}`));
  }));
}

function rowTable(pairs) {
  const header = ["Requirement", "Row", "Transition", ...(REVIEW.alone ? [] : ["Cases"])];
  const element = table(header, pairs.map(({ id, machine, row }) => [
    id === undefined ? requirementLinks(row) : id && link(id, "requirements", id),
    rowLink(machine, row),
    [`${row.from}: `, h("b", row.on), row.when && h("span.guard", ` [${row.when}]`), ` → ${row.to}`],
    uncovered(row) ? h("span.warning", "no case") : caseLinks(row.cases, 2, [`${machine.name}#${row.number}`]),
  ].slice(0, header.length)));
  return fill(element, { class: "rows" }, []);
}

function casesView() {
  const outcomes = grouped(REVIEW.cases, (item) => [item.outcome]).map(([name, items]) => `${items.length} ${name}`);
  const taken = ROWS.filter(({ row }) => row.cases.length).length;
  const note = `${outcomes.join(", ") || "None run"}, in virtual time. They take ${taken} of ${ROWS.length} rows.`;
  return page("Test cases", note, sections(grouped(REVIEW.cases, (item) => [blockOfCase(item)]), caseList));
}

function machinesView() {
  const overview = REVIEW.overview && parseSvg(REVIEW.overview);
  for (const text of overview?.querySelectorAll(".node text[font-weight]") ?? []) {
    const name = text.textContent.trim();
    if (!MACHINES.has(name)) continue;
    const anchor = shape("a", { href: address("machine", name), tabindex: -1 });
    text.replaceWith(anchor);
    anchor.append(text);
  }
  const note = `${count(REVIEW.machines.length, "table")} with ${count(ROWS.length, "row")}. The station runs these rows.`;
  return page("Machines", note, machineCards(REVIEW.machines), overview && h("section.overview", overview));
}

function requirementsView(wanted) {
  const cited = grouped(ROWS, ({ row }) => row.per.split(" "));
  const lines = (requirements) =>
    rowTable(requirements.flatMap(([id, pairs]) => pairs.map((pair, i) => ({ ...pair, id: i ? "" : id }))));
  if (wanted === undefined) {
    const note = "Each requirement that a row cites, its rows, and the cases that take them.";
    return page("Requirements", note, sections(grouped(cited, ([id]) => [blockOfRequirement(id)]), lines));
  }
  const found = cited.filter(([id]) => id === wanted || id.startsWith(`${wanted}.`));
  const numbers = new Set(found.flatMap(([, pairs]) => pairs.flatMap(({ row }) => row.cases)));
  const cases = REVIEW.cases.filter((_, number) => numbers.has(number));
  return found.length ? page(wanted, blockOfRequirement(wanted), h("section", lines(found)),
    cases.length > 0 && h("section", h("h2", "Cases"), caseList(cases))) : null;
}

function searchView(query = "") {
  const terms = query.toLowerCase().split(/\s+/);
  const has = (...words) => terms.every((term) => words.join(" ").toLowerCase().includes(term));
  const cases = REVIEW.cases.filter((item) => has(item.id, item.title, item.outcome, blockOfCase(item)));
  const machines = REVIEW.machines.filter((machine) => has(machine.name, machine.about));
  const rows = ROWS.filter(({ machine, row }) => has(`${machine.name}#${row.number}`,
    row.from, row.on, row.when, row.to, row.do, row.per, uncovered(row) ? "uncovered" : ""));
  const part = (name, items, content) => items.length > 0 && h("section", h("h2", name), content(items));
  const found = [count(cases.length, "case"), count(machines.length, "machine"), count(rows.length, "row")];
  return page("Search", `${found.join(", ")} for “${query}”`,
    part("Cases", cases, caseList), part("Machines", machines, machineCards),
    part(rows.length > MAX_ROWS_FOUND ? `The first ${MAX_ROWS_FOUND} rows` : "Rows", rows.slice(0, MAX_ROWS_FOUND), rowTable));
}
