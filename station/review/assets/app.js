// The frame of the page. The address after # names the view, so that each row and each line of a run has a link.

const home = REVIEW.alone ? () => caseView(REVIEW.cases[0].id) : casesView;
const VIEWS = new Map(Object.entries({
  "": home, case: caseView, machines: machinesView, machine: machineView,
  requirements: requirementsView, search: searchView,
}));
const SECTIONS = [
  [REVIEW.alone ? "Run" : "Test cases", "", "case"],
  ["Machines", "machines", "machine"],
  ["Requirements", "requirements"],
];
const sectionLinks = SECTIONS.map(([name, view]) => link(name, view));
const search = h("input", {
  type: "search",
  placeholder: "Search cases, rows, requirements  ( / )",
  "aria-label": "Search",
  oninput() {
    history[location.hash.startsWith("#/search/") ? "replaceState" : "pushState"](null, "", address("search", search.value));
    route();
  },
  onkeydown(event) {
    const first = current.element.querySelector("a");
    if (!location.hash.startsWith("#/search/")) return;
    if (event.key === "Enter") first?.click();
    if (event.key === "ArrowDown") first?.focus(), event.preventDefault();
  },
});
let current = { element: h("main") };
let visits = 0;

function addressParts() {
  try {
    return location.hash.slice(2).split("/").map(decodeURIComponent);
  } catch {
    return ["?"];
  }
}

async function route() {
  const [name, ...parts] = addressParts();
  const visit = ++visits;
  const view = (await VIEWS.get(name)?.(...parts)) ?? page("Not found", "This site has nothing at that address.");
  if (visit !== visits) return; // another address was opened while a case was loading
  current.element.replaceWith(view.element);
  current = view;
  document.title = `${view.title} · ocpp-station review`;
  SECTIONS.forEach((section, i) => sectionLinks[i].setAttribute("aria-current", section.includes(name, 1)));
  search.value = name === "search" ? (parts[0] ?? "") : "";
  scrollTo(0, 0);
  if (name !== "search") fill(view.element, { tabindex: -1 }, []).focus({ preventScroll: true });
  view.shown?.();
}

addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || event.target === search) return;
  const act = event.key === "/" ? () => (search.focus(), search.select()) : current.keys?.[event.key];
  // A menu and a pane that scrolls keep the keys that move within them.
  if (!act || (event.key !== "/" && event.target.matches("select, .detail, .report pre, .canvas"))) return;
  event.preventDefault();
  act();
});
addEventListener("hashchange", route);
document.body.append(
  h("nav.top", { "aria-label": "Sections" }, h("span.brand", "ocpp-station", h("span.muted", " review")), sectionLinks, search),
  current.element,
);
route();
