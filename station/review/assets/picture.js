// A machine's picture, drawn once by Graphviz and highlighted here by the ids and classes that it carries.

const SMALLEST_SCALE = 1; // pixels to a point; below this, labels are hard to read and the pane scrolls instead
const LARGEST_SCALE = 1.25;

function parseSvg(source) {
  const svg = document.importNode(new DOMParser().parseFromString(source, "image/svg+xml").documentElement, true);
  const { width } = svg.viewBox.baseVal;
  svg.removeAttribute("width");
  svg.removeAttribute("height");
  svg.style.setProperty("--least", `${width * SMALLEST_SCALE}px`);
  svg.style.setProperty("--most", `${width * LARGEST_SCALE}px`);
  return svg;
}

function picturePane(source, label) {
  const canvas = h("div.canvas", { tabindex: 0, role: "group", "aria-label": label }, source);
  canvas.addEventListener("click", () => canvas.blur()); // the arrow keys scroll it only when Tab led here
  const toggle = () => button.setAttribute("aria-pressed", canvas.classList.toggle("whole"));
  const button = h("button.zoom", { onclick: toggle, "aria-pressed": "false" }, "Fit whole");
  return [h("div.picture", canvas, source instanceof SVGElement && button), canvas];
}

class Picture {
  /** `choose(number)` is called for a click on a row or on its arrow. */
  constructor(machine, choose) {
    this.marks = []; // each place where a row is written: {number, element, lines}
    const content = machine.svg ? this.drawn(machine) : this.listed(machine);
    [this.element, this.canvas] = picturePane(content, `The ${machine.name} machine`);
    for (const { number, element } of this.marks) {
      element.classList.add("row");
      element.dataset.row = number;
      element.addEventListener("click", () => choose(number));
    }
    // An arrow may carry several rows; each further click moves on to the next.
    for (const line of new Set(this.marks.flatMap((mark) => mark.lines))) {
      const numbers = this.marks.filter((mark) => mark.lines.includes(line)).map((mark) => mark.number);
      line.append(shape("path", { class: "reach", d: line.querySelector("path").getAttribute("d") }));
      line.addEventListener("click", () => choose(numbers[(numbers.indexOf(this.chosen) + 1) % numbers.length]));
    }
  }

  drawn(machine) {
    const svg = parseSvg(machine.svg);
    for (const element of svg.querySelectorAll('[id^="a_row-"]')) {
      const [, number, arrow] = element.id.split("-");
      element.querySelector("a").removeAttribute("xlink:href");
      this.marks.push({ number: Number(number), element, lines: [...svg.querySelectorAll(`.arrow-${arrow}`)] });
    }
    return svg;
  }

  /** Where Graphviz was missing. */
  listed(machine) {
    const rows = machine.rows.map((row) => h("tr", [row.from, row.on, row.when, row.to, row.do].map((c) => h("td", c))));
    this.marks = rows.map((element, index) => ({ number: index + 1, element, lines: [] }));
    return table(["From", "On", "When", "To", "Do"], rows);
  }

  /** Give a class to these rows and their lines alone. With `from`, a row's other sources are left out. */
  paint(name, rows) {
    for (const element of this.canvas.querySelectorAll(`.${name}`)) element.classList.remove(name);
    for (const { row, from } of rows)
      for (const { element, lines } of this.marks.filter((mark) => mark.number === row)) {
        const used = (line) => !from || line.classList.contains(`from-${from}`) || !/from-/.test(line.classList.value);
        for (const each of [element, ...lines.filter(used)]) each.classList.add(name);
      }
  }

  choose(row, from, state) {
    this.chosen = row;
    this.paint("chosen", row ? [{ row, from }] : []);
    const box = state && this.canvas.querySelector(`.state-${state}`);
    box?.classList.add("chosen");
    // The row comes last, and so wins when both do not fit.
    for (const element of [box, this.canvas.querySelector(".row.chosen")]) if (element) reveal(this.canvas, element);
  }
}
