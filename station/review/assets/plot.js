// Charging profiles and the limits that the hardware was given, over time: one chart for each unit.

const PLOT = { width: 760, height: 150, left: 52, right: 16, top: 12, bottom: 22 };
const PLOT_COLORS = ["#1f5f8b", "#b03a5b", "#6a3fa0", "#1c2733", "#2a8c99", "#7a7a1e"];
const LIMIT_COLORS = ["#0b6e4f", "#55626f", "#8a5200"];
const TIME_STEPS = [0.25, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 43200, 86400];

function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return [1, 2, 5, 10].find((factor) => factor * power >= rough) * power;
}

const multiples = (step, last) => Array.from({ length: Math.floor(last / step + 1e-9) + 1 }, (_, i) => i * step);

class Plot {
  constructor(curves, runEnd) {
    const colors = { limit: 0, other: 0 };
    const color = ({ kind }) =>
      kind === "limit" ? LIMIT_COLORS[colors.limit++ % 3] : PLOT_COLORS[colors.other++ % PLOT_COLORS.length];
    this.curves = curves.map((curve) => ({ ...curve, color: color(curve) }));
    const lastChange = curves.flatMap((c) => c.spans).reduce((most, [from, until]) => Math.max(most, until ?? from), 0);
    const ends = { run: Math.max(runEnd, 1), all: Math.max(lastChange * 1.05, runEnd, 1) };
    const whole = h("input", { type: "checkbox", checked: runEnd < 2 });
    const draw = () => this.draw(whole.checked ? ends.all : ends.run);
    whole.addEventListener("change", draw);
    this.charts = h("div");
    const legend = this.curves.map((curve) =>
      h("li", shape("svg", { width: 26, height: 8 }, this.line(curve, "M0 4H26")), `${curve.label}, in ${curve.unit}`));
    // Most runs have one limit that never changes, which is not worth the room.
    const values = new Set(curves.flatMap((curve) => curve.spans.map((span) => span[2])));
    const open = values.size > 1 || curves.some((curve) => curve.kind !== "limit");
    this.element = h("details.plot", { open },
      h("summary", "Profiles and limits"),
      h("label", whole, "to the end of the schedules"), this.charts, h("ul.legend", legend));
    this.at = 0;
    draw();
  }

  line(curve, d) {
    return shape("path", { class: `curve ${curve.kind}`, stroke: curve.color, d }, shape("title", {}, curve.label));
  }

  draw(end) {
    const { width, height, left, right, top, bottom } = PLOT;
    this.x = (seconds) => left + (Math.min(Math.max(seconds, 0), end) / end) * (width - left - right);
    const timeStep = TIME_STEPS.find((step) => step >= end / 8) ?? roundStep(end / 8 / 86400) * 86400;
    const chart = (unit) => {
      const curves = this.curves.filter((curve) => curve.unit === unit);
      const highest = curves.flatMap((curve) => curve.spans).reduce((most, span) => Math.max(most, span[2]), 1);
      const step = roundStep(highest / 4);
      const ceiling = Math.ceil(highest / step) * step;
      const y = (value) => height - bottom - (Math.max(value, 0) / ceiling) * (height - top - bottom);
      const path = ({ spans }) => spans.filter(([from]) => from <= end).map(([from, until, value], i) =>
        `${i && spans[i - 1][1] === from ? "L" : "M"}${this.x(from)} ${y(value)}H${this.x(until ?? end)}`).join("");
      return shape("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": `Limits in ${unit}` },
        multiples(step, ceiling).map((value) => [
          shape("path", { class: "grid", d: `M${left} ${y(value)}H${width - right}` }),
          shape("text", { x: left - 6, y: y(value) + 4, "text-anchor": "end" }, `${+value.toFixed(2)} ${unit}`)]),
        multiples(timeStep, end).map((at) =>
          shape("text", { x: this.x(at), y: height - 5, "text-anchor": "middle" }, duration(at))),
        curves.toReversed().map((curve) => this.line(curve, path(curve))),
        shape("path", { class: "now", d: `M0 ${top - 6}V${height - bottom}` }));
    };
    show(this.charts, [...new Set(this.curves.map((curve) => curve.unit))].map(chart));
    this.moveTo(this.at);
  }

  moveTo(at) {
    this.at = at;
    for (const now of this.charts.querySelectorAll(".now")) now.setAttribute("transform", `translate(${this.x(at)})`);
  }
}
