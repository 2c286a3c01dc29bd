// The page for the whole room. It only shows; the teacher's page says what.
import { $, bar, count, h, money, show, tokenFromLink, watch } from "./common.js";

const token = tokenFromLink("projector") ?? "";
const MOST_PLACES = 10, MOST_RESULTS = 6;
const STATES = { ready: "ready", running: "", paused: "paused", finishing: "finishing", finished: "finished", stopped: "stopped" };

function drawHeading([title, round, stage]) {
  const name = stage === "results" ? "Results" : round ? [`Round ${round.number}`, round.title].filter(Boolean).join(": ") : "Join the game";
  return [h("p", { class: "brand" }, title), h("h1", {}, name), stage !== "results" && round?.brief && h("p", { class: "brief" }, round.brief)];
}

function drawGroups([groups, stage]) {
  if (!groups.length) return h("p", { class: "muted" }, "Your names will appear here.");
  return groups.map((group) => h("div", { class: "card" },
    h("h2", {}, group.name, stage === "play" && STATES[group.state] && h("span", { class: `badge ${group.state}` }, STATES[group.state])),
    stage === "play" && [
      h("progress", { max: group.containers, value: group.delivered, "aria-hidden": "true" }),
      h("p", {}, `${group.time} · ${group.delivered}/${group.containers} delivered`),
    ],
    h("p", { class: "muted" }, group.students.length ? group.students.map((name, i) => [i > 0 && ", ", h("bdi", {}, name)]) : "Nobody yet")));
}

function drawRanking(ranking) {
  const scored = ranking.some((row) => row.score !== null);
  const rows = ranking.slice(0, MOST_PLACES).map((row) => h("tr", {},
    h("td", { class: "rank" }, row.place ?? "–"),
    h("th", { scope: "row" }, h("bdi", {}, row.student), " ", h("small", {}, row.group, scored && ` · ${row.seat}`)),
    h("td", {}, row.points ?? "–"),
    scored && h("td", {}, row.score === null ? "–" : money(row.score, true))));
  return [
    h("h2", {}, "Ranking"),
    rows.length > 0 && h("table", {},
      h("thead", {}, h("tr", {}, h("td", {}), h("td", {}), h("th", {}, "Points"), scored && h("th", {}, "Last score"))), h("tbody", {}, rows)),
    h("p", { class: "muted" }, rows.length
      ? ["Points: the share of those in your seat that you beat, over all rounds.", scored && " Score: your profit less the computer's.",
        ranking.length > rows.length && ` The first ${rows.length} of ${ranking.length}.`]
      : "It fills as groups finish. Make more profit than those who have your seat in the other groups."),
  ];
}

function drawResults(results) {
  const shown = results.slice(-MOST_RESULTS);
  const most = Math.max(1, ...shown.flatMap((result) => [result.mean, result.planners ?? 0]));
  const row = (name, cost, kind) => h("tr", { class: kind }, h("th", { scope: "row" }, name), h("td", {}, bar(0, cost / most, kind)), h("td", {}, money(cost)));
  const block = ({ round, treatment, surprise, groups, mean, planners, unserved }) => h("div", {},
    h("h3", {}, `Round ${round} · ${treatment}`, surprise && h("small", {}, ` · ${surprise}`)),
    h("table", { class: "bars" }, h("tbody", {},
      row(groups.length > 1 ? `Mean of ${groups.length}` : groups[0][0], mean, "own"),
      groups.length > 1 && row(`Best: ${groups[0][0]}`, groups[0][1], ""),
      planners !== null && row("Computers alone", planners, "planner"))),
    unserved > 0 && h("p", { class: "muted" }, `${count(unserved, "container")} left behind.`));
  return [
    h("h2", {}, "What the transport cost ", h("span", { class: "muted" }, "all firms together")),
    shown.length ? h("div", { class: shown.length > 3 && "many" }, shown.map(block)) : h("p", { class: "muted" }, "No student has decided in a finished game."),
    results.length > shown.length && h("p", { class: "muted" }, "The debrief has the earlier rounds."),
  ];
}

// Nobody scrolls a projector, so what is too long for the screen is drawn smaller.
function fit() {
  for (const section of [$("#groups"), $("#results"), $("#ranking")]) {
    const overflows = () => section.lastElementChild?.getBoundingClientRect().bottom + scrollY > 0.965 * innerHeight;
    section.style.zoom = 1;
    for (let zoom = 95; zoom >= 50 && innerWidth > innerHeight && overflows(); zoom -= 5) section.style.zoom = zoom / 100;
  }
}

function draw({ title, code, address, stage, round, groups, ranking, results, replay }) {
  if (!$("#qr").src) $("#qr").src = "/qr.svg";
  document.body.dataset.stage = stage;
  $("main").hidden = stage === "replay";
  $("#groups").classList.toggle("many", groups.length > 9);
  $("#groups").classList.toggle("crowd", groups.length > 24);
  show($("#heading"), [title, round, stage], drawHeading);
  show($("#address"), address, () => address.replace("http://", ""));
  show($("#code"), code, () => code);
  show($("#groups"), [groups, stage], drawGroups);
  show($("#ranking"), ranking, drawRanking);
  show($("#results"), results, drawResults);
  fit();
  // Below the results, or alone and playing.
  const wanted = ["results", "replay"].includes(stage) && replay && [replay, stage];
  show($("#replay"), wanted, () => wanted &&
    h("iframe", { title: "Replay of the class's games", allow: "fullscreen", src: `/projector/replay${stage === "replay" ? "#play" : ""}` }));
}

addEventListener("resize", fit);
watch("/api/projector", token, draw, (error) => {
  $("main").hidden = true;
  $("#problem").textContent = error.message;
});
