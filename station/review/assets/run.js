// One run: a sequence chart to step through, beside the machine whose row fired last.

const QUIET_MACHINES = ["delivery"]; // it fires twice for each call, so its rows are hidden until asked for
const FRAME_NAMES = { call: "CALL", result: "CALLRESULT", error: "CALLERROR or malformed frame" };

const placeOf = ({ evse, connector }) => (evse ? `EVSE\u00a0${evse}${connector ? `/${connector}` : ""}` : "");

/** JSON with each small object on one line, so that more of a payload is in view. */
function layOut(value, indent = "") {
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  const isList = Array.isArray(value);
  const [open, close] = isList ? "[]" : "{}";
  const hugs = isList && (indent === "" || value.length === 1); // a frame's head, or a list of one
  const inner = hugs ? indent : `${indent}  `;
  const parts = Object.entries(value).map(([key, each]) => (isList ? "" : `${JSON.stringify(key)}: `) + layOut(each, inner));
  const line = open + parts.join(", ") + close;
  if (hugs || (line.length <= 44 && !line.includes("\n"))) return line;
  return `${open}\n${parts.map((part) => inner + part).join(",\n")}\n${indent}${close}`;
}

function pretty(body) {
  try {
    return layOut(JSON.parse(body));
  } catch {
    return body;
  }
}

function chartLine(entry, withPlace) {
  const notes = [entry.note, withPlace && placeOf(entry)].filter(Boolean).join(" · ");
  const words = entry.kind === "row"
    ? [h("span.muted", `${entry.machine} `), entry.on, entry.from !== entry.to && [" → ", h("b", entry.to)]]
    : h("b", entry.label);
  const depth = entry.depth ? "inner" : "";
  return h(`li.${entry.kind}.${entry.shape ?? ""}.${depth}`, { role: "option" },
    h("time", duration(entry.at)), h("div", h("span", words, notes && h("span.muted", ` ${notes}`))));
}

function entryDetail(entry) {
  const heading = (name, ...notes) =>
    h("h2", name, h("span.muted", [...notes, placeOf(entry), `at ${duration(entry.at)}`].filter(Boolean).join(" · ")));
  if (entry.kind === "row") {
    const machine = MACHINES.get(entry.machine);
    const row = machine.rows[entry.row - 1];
    return [heading(rowLink(machine, row), `${entry.from} → ${entry.to}`), rowFacts(machine, row)];
  }
  const origin = { station: "from the station", csms: "from the CSMS", command: "to the hardware" }[entry.kind];
  return [heading(entry.label, FRAME_NAMES[entry.shape], origin),
    entry.body ? h("pre", pretty(entry.body)) : h("p", entry.note)];
}

class RunView {
  constructor(item, variant) {
    Object.assign(this, { item, variant, run: item.runs[variant], pictures: new Map(), position: -1 });
    const { entries, curves } = this.run;
    this.rows = entries.filter((entry) => entry.kind === "row");
    const names = [...MACHINES.keys()].filter((name) => this.rows.some((entry) => entry.machine === name));
    this.hidden = new Set(names.length > 1 ? QUIET_MACHINES : []);
    const severalPlaces = entries.some((entry) => entry.evse > 1 || entry.connector > 1);
    this.lines = entries.map((entry, index) =>
      fill(chartLine(entry, severalPlaces), { id: `entry-${index}`, onclick: () => this.go(index) }, []));
    this.chart = h("ol.chart", { tabindex: 0, role: "listbox", "aria-label": "What happened, in order" }, this.lines);
    this.detail = h("div.panel.detail", { tabindex: 0, "aria-live": "polite" });
    this.stage = h("div.stage");
    this.tabs = new Map(names.map((name) => [name, this.tab(name)]));
    this.plot = curves.length ? new Plot(curves, entries.at(-1).at) : null;
    this.steps = h("select", { "aria-label": "Go to a step", onchange: () => this.go(Number(this.steps.value)) },
      entries.map(({ kind, label, note, depth }, value) => kind === "step" &&
        h("option", { value }, `${"\u2003".repeat(depth)}${label}${note ? `: ${note}` : ""}`)));
    this.title = item.id;
    this.element = h("main.run", this.header(),
      this.run.reason && h(`details.report.${this.run.outcome}`,
        h("summary", this.run.reason), h("pre", { tabindex: 0 }, this.run.report)),
      entries.length > 0 && h("div.panes",
        h("section.story",
          h("div.lanes", h("span", "Hardware"), h("span", "Station"), h("span", "CSMS")), this.chart, this.detail),
        h("section.machines", this.plot?.element, h("div.tabs", [...this.tabs.values()]), this.stage)));
    const isRow = (entry) => entry.kind === "row";
    const isStep = (entry) => entry.kind === "step";
    this.keys = {
      ArrowDown: () => this.move(1), ArrowUp: () => this.move(-1),
      ArrowRight: () => this.move(1, isRow), ArrowLeft: () => this.move(-1, isRow),
      PageDown: () => this.move(1, isStep), PageUp: () => this.move(-1, isStep),
      Home: () => this.move(1, undefined, -1), End: () => this.move(-1, undefined, entries.length),
    };
    this.filter();
  }

  header() {
    const { item, variant } = this;
    const open = (event) => (location.hash = address("case", item.id, event.target.value));
    return h("header.title", h("h1", item.id), verdict(this.run.outcome), h("p", { title: item.title }, item.title),
      item.runs.length > 1 && h("select", { "aria-label": "Variant", onchange: open },
        item.runs.map((run, value) => h("option", { value, selected: value === variant },
          run.outcome === "passed" ? run.variant : `${run.variant} (${run.outcome})`))),
      this.steps.length > 0 && this.steps,
      keys([["↑", "↓"], "line"], [["←", "→"], "row"], [["PgUp", "PgDn"], "step"]));
  }

  tab(name) {
    const toggle = () => (this.hidden.delete(name) || this.hidden.add(name), this.filter());
    const label = `List the rows of ${name}`;
    return h("span.tab",
      h("input", { type: "checkbox", checked: !this.hidden.has(name), title: label, "aria-label": label, onchange: toggle }),
      h("button.plain", { title: name, onclick: () => this.showMachine(name) }, name, h("small")));
  }

  filter() {
    this.run.entries.forEach((entry, index) => (this.lines[index].hidden = this.hidden.has(entry.machine)));
  }

  move(by, wanted = () => true, from = this.position) {
    const { entries } = this.run;
    for (let index = from + by; index >= 0 && index < entries.length; index += by)
      if (!this.lines[index].hidden && wanted(entries[index])) return this.go(index);
  }

  go(index) {
    const { entries } = this.run;
    const entry = entries[index];
    this.lines[this.position]?.removeAttribute("aria-selected");
    this.position = index;
    fill(this.lines[index], { "aria-selected": "true" }, []).hidden = false;
    this.chart.setAttribute("aria-activedescendant", `entry-${index}`);
    reveal(this.chart, this.lines[index]);
    show(this.detail, entryDetail(entry)).scrollTop = 0;
    this.steps.value = entries.findLastIndex((each, i) => i <= index && each.kind === "step");
    this.plot?.moveTo(entry.at);
    for (const [name, tab] of this.tabs) show(tab.querySelector("small"), this.stateOf(name));
    const listed = (each) => each.kind === "row" && (each === entry || !this.hidden.has(each.machine));
    const latest = entries.slice(0, index + 1).findLast(listed) ?? this.rows.find(listed) ?? this.rows[0];
    if (latest) this.showMachine(latest.machine);
    remember("case", this.item.id, this.variant, index);
  }

  /** The machine's latest row, of whichever instance, unless the station has been restarted since. */
  lastMove(name) {
    const found = this.run.entries.findLast((each, i) => i <= this.position && (each.machine === name || each.restart));
    return found?.restart ? undefined : found;
  }

  stateOf(name) {
    return this.lastMove(name)?.to ?? MACHINES.get(name).initial;
  }

  showMachine(name) {
    if (!this.pictures.has(name)) this.pictures.set(name, this.picture(name));
    const picture = this.pictures.get(name);
    if (!this.stage.contains(picture.element)) show(this.stage, picture.element);
    for (const [each, tab] of this.tabs) tab.querySelector("button").setAttribute("aria-pressed", each === name);
    const entry = this.lastMove(name);
    picture.choose(entry?.row, entry?.from, this.stateOf(name));
  }

  picture(name) {
    const { entries } = this.run;
    const picture = new Picture(MACHINES.get(name), (number) => {
      const firings = entries.flatMap((entry, i) => (entry.machine === name && entry.row === number ? [i] : []));
      if (firings.length) this.go(firings.find((index) => index > this.position) ?? firings[0]);
      else location.hash = address("machine", name, number);
    });
    picture.paint("taken", this.rows.filter((entry) => entry.machine === name));
    picture.element.classList.add("of-run");
    return picture;
  }
}

function loadRuns(item) {
  return new Promise((resolve) => {
    const src = `assets/runs/${REVIEW.cases.indexOf(item)}.js`;
    if (item.runs) resolve();
    else document.head.append(h("script", { src, onload: resolve, onerror: resolve }));
  });
}

/** `where` is a variant's number, or a row such as `session#3` to open where it first fires. */
async function caseView(id, where, line) {
  const item = REVIEW.cases.find((each) => each.id === id);
  if (item) await loadRuns(item);
  if (!item?.runs) return null;
  const firing = (run) => run.entries.findIndex((entry) => `${entry.machine}#${entry.row}` === where);
  const choices = [
    (_, number) => String(number) === where,
    (run) => firing(run) >= 0,
    (run) => run.outcome === item.outcome,
  ];
  const view = new RunView(item, choices.map((choice) => item.runs.findIndex(choice)).find((found) => found >= 0));
  const start = [Number(line), firing(view.run), 0].find((index) => view.run.entries[index]);
  view.shown = () => start !== undefined && (view.go(start), view.chart.focus({ preventScroll: true }));
  return view;
}
