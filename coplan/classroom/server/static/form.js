// Draws a question of forms/fields.py, previews the answer as it is edited, and sends it.
import { call, h } from "./common.js";
import { drawSections } from "./fields.js";

const GUARD = 700; // milliseconds in which a new form takes no input
const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

// A tap or Enter that was meant for the last question must not answer this one. So the form stays
// shut until there has been none for a while.
function guard(fieldset) {
  const watching = new AbortController();
  let timer;
  function shut() {
    clearTimeout(timer);
    timer = setTimeout(() => {
      fieldset.disabled = false;
      watching.abort();
    }, GUARD);
  }
  const options = { capture: true, signal: watching.signal };
  addEventListener("pointerdown", shut, options);
  addEventListener("keydown", (event) => ["Enter", " "].includes(event.key) && shut(), options);
  shut();
}

export function questionForm(question, token, sent) {
  const fields = question.sections.flatMap((section) => section.fields);
  const kept = JSON.parse(sessionStorage.getItem("draft"));
  const own = kept?.id === question.id ? kept.values : null; // it may be newer, or still impossible
  const values = { ...Object.fromEntries(fields.map((field) => [field.id, field.value])), ...(own ?? question.draft) };
  const outcome = h("div", { id: "outcome", "aria-live": "polite", tabindex: 0 });
  const painters = [];
  let edited = Boolean(own), stale = false, previewing = false, sending = false;

  function say(lines, tone) {
    outcome.className = tone;
    outcome.replaceChildren(...lines.map((line) => h("p", {}, line)));
    outcome.scrollTop = outcome.scrollHeight; // the total comes last
  }

  // A field that is empty or holds no number, unless it is out of sight.
  function blank() {
    const shown = (field) => field.when.every(([id, value]) => values[id] === value);
    const field = fields.find((one) => values[one.id] === null && shown(one));
    return field && `“${field.label}” needs a number.`;
  }
  const filled = () => Object.fromEntries(Object.entries(values).filter(([, value]) => value !== null));

  // The timer hands in the last draft. So each edit goes out at once, and none overtakes another.
  async function preview() {
    stale = true;
    if (previewing) return;
    previewing = true;
    while (stale && !sending) {
      stale = false;
      if (blank()) {
        say([blank()], "incomplete");
        continue;
      }
      try {
        const reply = await call("/api/seat/preview", token, { question: question.id, values: filled(), draft: edited });
        if (!stale && !sending) say(reply.lines, reply.possible ? "possible" : "incomplete");
      } catch (error) {
        if (!error.status) await pause(1000);
        stale ||= !error.status && form.isConnected;
      }
    }
    previewing = false;
  }

  function change(changes) {
    Object.assign(values, changes);
    edited = true;
    sessionStorage.setItem("draft", JSON.stringify({ id: question.id, values }));
    painters.forEach((paint) => paint());
    preview();
  }

  // The server counts an answer once, so it is safe to send it until it gets through.
  async function send(answer) {
    if (sending) return;
    sending = true;
    form.setAttribute("aria-busy", "true");
    for (let tries = 0; tries === 0 || form.isConnected; tries++) {
      try {
        await call("/api/seat/answer", token, { question: question.id, values: answer });
        await sent();
        break;
      } catch (error) {
        say([error.status ? error.message : "No connection. Your answer goes out when it is back."], "impossible");
        if (error.status) break;
        await pause(1000);
      }
    }
    sending = false;
    form.removeAttribute("aria-busy");
  }

  function submit(event) {
    event.preventDefault();
    if (blank()) say([blank()], "impossible");
    else send(filled());
  }

  const watch = (paint) => {
    painters.push(paint);
    paint();
  };
  const footer = h("div", { class: "footer" },
    outcome,
    question.suggestion && h("details", { class: "suggestion" },
      h("summary", {}, "What your planner suggests"),
      h("div", { tabindex: 0 }, question.suggestion.map((line) => h("p", {}, line)))),
    h("div", { class: "actions" },
      h("button", { class: "primary" }, "Confirm my decision"),
      question.suggestion && h("button", { type: "button", onclick: () => send(null) }, "Take the suggestion")));
  const fieldset = h("fieldset", { disabled: true }, drawSections(question.sections, { values, change, watch }), footer);
  const form = h("form", {
    class: "card question", novalidate: true, "data-question": question.id, onsubmit: submit,
    onkeydown: (event) => event.repeat && event.key === "Enter" && event.preventDefault(),
  }, h("h2", { id: "ask", tabindex: -1 }, question.title), fieldset);

  // What gets the focus is scrolled clear of the footer.
  new ResizeObserver(() => form.style.setProperty("--footer", `${footer.offsetHeight}px`)).observe(footer);
  guard(fieldset);
  const unplaced = question.sections.some((section) => section.total && !section.fields.some((field) => values[field.id]));
  if (unplaced && !edited) say(["Tap a route for each order."], "incomplete");
  else preview();
  return form;
}
