// The lesson, the next round and the surprises.
import { $, call, h, show } from "./common.js";
import { attempt, desk, mayDrop, token } from "./teacher-desk.js";

const ORDERS = { same: "", own: "the scenario's own orders", fresh: "fresh orders" };
const playing = (groups) => groups.filter((group) => !["finished", "stopped"].includes(group.state));

// The second click of a double click would meet the page of the round that the first has set up.
function begin(event, body) {
  if (event.detail > 1 || !mayDrop(desk.room.groups)) return;
  attempt("rounds", { after: desk.room.round.serial, ...body }, "Setting up the round…", () => {
    $("#next").open = false;
    return "The round is set up. Let the students read their roles, then start the games.";
  });
}

function nextStep(event, step) {
  const { groups, round } = desk.room;
  const unplayed = round.step > 0 && groups.every((group) => group.state === "ready");
  if (event.detail < 2 && (!unplayed || confirm(`Round ${round.step} has not been played. Skip it?`))) begin(event, { step });
}

function strike(groups, event) {
  attempt("surprise", { games: groups.map((group) => group.game), event }, "Trying the surprise out…", ({ done, refused }) =>
    [`The surprise is set for ${done.join(", ")}.`, ...Object.entries(refused).map(([name, why]) => `Not for ${name}. ${why}`)].join(" "));
}

function drawLesson([{ title, rounds }, { step, reached, surprise }, unsurprised]) {
  const next = rounds[reached];
  const item = (round, i) => {
    const how = [round.treatments.join("; or "), i > 0 && (ORDERS[round.orders] ?? round.orders), round.rotate && "roles rotate"];
    return h("li", { class: i + 1 === step ? "now" : i < reached && "muted", "aria-current": i + 1 === step && "step" },
      h("b", {}, `${i + 1}. ${round.title || "Round"}`), " ", h("small", {}, how.filter(Boolean).join(" · ")),
      i + 1 === step && round.notes && h("p", { class: "notes" }, round.notes));
  };
  return [
    h("h2", {}, title || "The lesson"),
    h("ol", {}, rounds.map(item)),
    h("div", { class: "row" },
      surprise && unsurprised && h("button", { id: "planned", onclick: () => strike(playing(desk.room.groups), surprise.event) }, `Set off the surprise: ${surprise.text}`),
      next && h("button", { id: "step", onclick: (event) => nextStep(event, reached + 1) }, `Set up round ${reached + 1}`)),
  ];
}

export function drawRounds({ lesson, round, groups }) {
  $("#lesson").hidden = !lesson;
  const unsurprised = playing(groups).some((group) => !group.surprises.includes(round.surprise?.text));
  if (lesson) show($("#lesson"), [lesson, round, unsurprised], drawLesson);
  $("#surprise").hidden = !playing(groups).length;
  const victim = $("#victims").value;
  const options = (names) => [new Option("in all groups", ""), names.map((name) => new Option(`in ${name}`, name, false, name === victim))];
  show($("#victims"), groups.map((group) => group.name), options);
  drawArms();
}

function drawArms() {
  const how = $("#how").value;
  $("#arm-a").hidden = how === "own";
  $("#arm-b").hidden = ["own", "one"].includes(how);
}

$("#how").addEventListener("change", drawArms);
$("#begin").addEventListener("click", (event) => {
  const treatments = [$("#arm-a"), $("#arm-b")].filter((arm) => !arm.hidden)
    .map((arm) => ({ protocol: arm.querySelector(".rulesets").value, chat: arm.querySelector(".modes").value }));
  const assign = $("#how").value === "swap" ? "swap" : "random";
  begin(event, { round: { orders: $("#orders").value, rotate: $("#rotate").checked, treatments, assign } });
});
$("#surprise").addEventListener("toggle", async () => {
  const departures = await call("/api/teacher/departures", token).catch(() => null);
  if (departures) show($("#departure"), departures, () => departures.map(([id, text]) => new Option(text, id)));
});
$("#strike").addEventListener("click", () => {
  const [hours, victim] = [Number($("#fate").value), $("#victims").value];
  const groups = playing(desk.room.groups).filter((group) => !victim || group.name === victim);
  strike(groups, { service: $("#departure").value, cancelled: !hours, delay_hours: hours });
});
