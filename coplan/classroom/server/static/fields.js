// The sections and fields of a form. `state` has its `values`, a way to `change` some, and a way to
// `watch` them. What is folded away is drawn when it is first opened.
import { h } from "./common.js";

const FEW = 2; // orders to route, up to which each shows all its routes and their counts
const ROUTES = 3; // shown for each order beyond that, besides those in use

function fold(summary, draw, attributes = {}) {
  const details = h("details", attributes, h("summary", {}, summary));
  const fill = () => details.open && details.children.length === 1 && details.append(h("div", {}, draw().flat(2)));
  details.addEventListener("toggle", fill);
  fill();
  return details;
}

const caption = (field) => [
  h("span", { class: "caption" }, h("b", {}, field.label), field.detail && h("small", {}, field.detail)),
  field.figure && h("span", { class: "figure" }, field.figure),
];

function stepper(field, { values, change, watch }, set = (value) => change({ [field.id]: value })) {
  const whole = field.type === "count";
  const typed = () => (Number.isFinite(input.valueAsNumber) ? input.valueAsNumber : null);
  const input = h("input", {
    type: "number", min: field.least, max: field.most, step: whole ? 1 : "any", "aria-label": field.label,
    inputmode: field.least < 0 ? null : whole ? "numeric" : "decimal", // those keypads have no minus
    oninput: () => change({ [field.id]: typed() }),
    onfocus: () => input.select(),
  });
  watch(() => {
    const value = values[field.id]; // a planner's may have more digits than anyone reads
    if (typed() !== value) input.value = value === null ? "" : Math.abs(value) < 1 ? Number(value.toPrecision(4)) : Number(value.toFixed(2));
    input.style.setProperty("--digits", Math.min(input.value.length, 14));
  });
  // A step leads to the next round number.
  function step(sign) {
    const steps = (values[field.id] ?? 0) / field.step;
    const next = (sign > 0 ? Math.floor(steps + 1e-6) + 1 : Math.ceil(steps - 1e-6) - 1) * field.step;
    set(Math.min(field.most, Math.max(field.least, Number(next.toPrecision(15)))));
  }
  const button = (sign, text, name) =>
    h("button", { type: "button", "aria-label": `${name}: ${field.label}`, onclick: () => step(sign) }, text);
  return h("span", { class: "stepper" }, button(-1, "−", "Less"), input, button(1, "+", "More"));
}

// A tap puts all containers on a route. One more comes off the fullest of the others.
function route(field, section, state, counts) {
  const { values, change, watch } = state;
  const others = section.fields.filter((other) => other !== field).map((other) => other.id);
  const all = () => change({ ...Object.fromEntries(others.map((id) => [id, 0])), [field.id]: section.total });
  function set(value) {
    const [fullest] = [...others].sort((a, b) => values[b] - values[a]);
    const over = others.reduce((sum, id) => sum + values[id], value) > section.total && value > values[field.id];
    change({ [field.id]: value, ...(over && { [fullest]: values[fullest] - 1 }) });
  }
  const pick = h("button", { type: "button", class: "pick", onclick: all }, caption(field));
  const row = h("div", { class: "field route" }, pick, counts && stepper(field, state, set));
  watch(() => {
    row.classList.toggle("chosen", values[field.id] > 0);
    pick.setAttribute("aria-pressed", values[field.id] > 0);
  });
  return row;
}

function routes(section, state, brief) {
  const used = section.fields.filter((field) => state.values[field.id] > 0);
  const list = h("div", {});
  function drawAll() {
    const hint = section.total > 1 && section.fields.length > 1 && "Tap a route to send all that way. Use + and − to split.";
    list.replaceChildren(h("p", { class: "hint" }, hint), ...section.fields.map((field) => route(field, section, state, section.total > 1)));
  }
  if (!brief || used.length > 1 || (used.length && state.values[used[0].id] !== section.total)) {
    drawAll();
    return list;
  }
  const shown = section.fields.filter((field, i) => i < ROUTES || used.includes(field));
  const hidden = section.fields.length - shown.length;
  const more = [hidden && `${hidden} more ${hidden > 1 ? "routes" : "route"}`, section.total > 1 && section.fields.length > 1 && "split the order"].filter(Boolean);
  function open() {
    drawAll();
    list.querySelector("button").focus({ preventScroll: true });
  }
  list.append(...shown.map((field) => route(field, section, state, false)));
  if (more.length) list.append(h("button", { type: "button", class: "more", onclick: open }, more.join(", or ")));
  return list;
}

function choice(field, { values, change, watch }, type, label, chosen) {
  const value = () => (type === "radio" ? chosen : Number(input.checked));
  const input = h("input", { type, name: field.id, onchange: () => change({ [field.id]: value() }) });
  watch(() => (input.checked = values[field.id] === chosen));
  return h("label", { class: "choice" }, input, label);
}

function control(field, state) {
  if (field.type === "tick") return choice(field, state, "checkbox", caption(field), 1);
  if (field.type !== "pick") return h("div", { class: `field ${field.type}` }, caption(field), stepper(field, state));
  const compact = field.options.length <= 3 && field.options.join("").length <= 30;
  return h("div", { role: "radiogroup", "aria-label": field.label },
    field.label !== "Your move" && h("p", { class: "field" }, caption(field)),
    h("div", { class: compact && "segments" }, field.options.map((option, i) => choice(field, state, "radio", option, i))));
}

function whenShown(element, fields, { values, watch }) {
  watch(() => (element.hidden = !fields.some((field) => field.when.every(([id, value]) => values[id] === value))));
  return element;
}

function controls(fields, state) {
  const draw = (field) => whenShown(control(field, state), [field], state);
  const minor = fields.filter((field) => field.minor);
  return [
    fields.filter((field) => !field.minor).map(draw),
    minor.length > 0 && whenShown(fold("More to set", () => minor.map(draw), { class: "minor" }), minor, state),
  ];
}

const table = ({ title, columns, rows }) =>
  h("div", { class: "scroll", tabindex: 0 }, h("table", {},
    title && h("caption", {}, title),
    h("thead", {}, h("tr", {}, columns.map((name) => h("th", {}, name)))),
    h("tbody", {}, rows.map((row) => h("tr", {}, row.map((cell) => h("td", {}, cell)))))));

function item(section, state, brief) {
  return fold(section.title, () => [
    h("p", { class: "muted" }, section.news && h("b", { class: "news" }, section.news, " "), section.facts.join(" ")),
    section.figures.length > 0 &&
      h("dl", { class: "figures" }, section.figures.map(([name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, value)))),
    section.tables.map(table),
    section.total === null ? controls(section.fields, state) : routes(section, state, brief),
  ], { class: "item", open: Boolean(section.news) });
}

export function drawSections(sections, state) {
  const news = sections.filter((section) => section.news);
  const rest = sections.filter((section) => !section.news);
  const drawRest = () => rest.map((section) => item(section, state, false));
  return [
    news.map((section) => item(section, state, news.length > FEW)),
    rest.length > FEW ? fold(`${rest.length} more, with nothing new`, drawRest, { class: "item rest" }) : drawRest(),
  ];
}
