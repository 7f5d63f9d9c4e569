// Building blocks of every view. Strings become text nodes and are never parsed, so text from a frame stays text.

const MACHINES = new Map(REVIEW.machines.map((machine) => [machine.name, machine]));

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  for (const child of children.flat(Infinity)) if (child || child === 0) element.append(child);
  return element;
}

/** `h("a.chip", {href}, "text")`; the attributes may be left out. */
function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  const element = fill(document.createElement(tag), attributes, children);
  element.classList.add(...classes.filter(Boolean));
  return element;
}

const shape = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const show = (element, ...children) => (element.replaceChildren(), fill(element, {}, children));

const address = (...parts) => `#/${parts.map(encodeURIComponent).join("/")}`;
const remember = (...parts) => history.replaceState(null, "", address(...parts));
const link = (text, ...parts) => h("a", { href: address(...parts) }, text);
const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;
const verdict = (outcome) => h(`span.verdict.${outcome}`, outcome);
const rowLink = (machine, row) => link(`${machine.name}#${row.number}`, "machine", machine.name, row.number);
const uncovered = (row) => !REVIEW.alone && row.cases.length === 0;
const keys = (...pairs) => h("p.keys", pairs.map(([names, use]) => h("span", names.map((n) => h("kbd", n)), use)));

function caseLinks(numbers, limit = Infinity, place = []) {
  const links = numbers.slice(0, limit).map((n) => link(REVIEW.cases[n].id, "case", REVIEW.cases[n].id, ...place));
  return h("span.links", links, numbers.length > limit && h("span.muted", `and ${numbers.length - limit} more`));
}

function requirementLinks(row) {
  return h("span.links", row.per.split(" ").map((id) => (REVIEW.alone ? h("span", id) : link(id, "requirements", id))));
}

function table(header, rows) {
  const body = rows.map((row) => (row instanceof Node ? row : h("tr", row.map((cell) => h("td", cell)))));
  return h("table", h("thead", h("tr", header.map((name) => h("th", { scope: "col" }, name)))), h("tbody", body));
}

function duration(seconds) {
  const [size, unit] = seconds >= 172800 ? [86400, "d"] : seconds >= 7200 ? [3600, "h"] : [1, "s"];
  return `${Number((seconds / size).toFixed(seconds < 100 || size > 1 ? 2 : 0))} ${unit}`;
}

/** Scroll one pane just far enough to show the element with some of its surroundings. */
function reveal(pane, element) {
  const outer = pane.getBoundingClientRect();
  const inner = element.getBoundingClientRect();
  const shift = (start, end, margin) =>
    Math.min(inner[start] - outer[start] - margin, Math.max(0, inner[end] - outer[end] + margin));
  pane.scrollBy(shift("left", "right", 30), shift("top", "bottom", 70));
}

/** A row in full, with the meaning of each of its words. */
function rowFacts(machine, row) {
  const explained = (words, ...kinds) => {
    const named = new Set(words.match(/\w+/g));
    const known = kinds.flatMap((kind) => machine.vocabulary[kind] ?? []);
    const meanings = known.filter(([name, meaning]) => meaning && named.has(name));
    const lines = meanings.map(([name, meaning]) => h("small", named.size > 1 ? `${name}: ${meaning}` : meaning));
    return [h("code", words), lines];
  };
  const facts = [
    ["From", h("code", row.from)],
    ["On", explained(row.on, "Event")],
    row.when && ["When", explained(row.when, "Fact")],
    ["To", explained(row.to, "State")],
    row.do && ["Do", explained(row.do, "Effect", "Signal raised")],
    ["Per", requirementLinks(row)],
  ];
  return h("dl", facts.filter(Boolean).map(([name, value]) => [h("dt", name), h("dd", value)]));
}
