// A seat's end screen: its profit beside its planner's, and the same seat's in other groups.
import { bar, h, money } from "./common.js";

function verdict(score) {
  if (Math.round(score) === 0) return "the same as the computer makes in your seat";
  return `${money(Math.abs(score))} ${score > 0 ? "more" : "less"} than the computer makes in your seat`;
}

export function drawResult(result) {
  if (!result) return null;
  const { profit, planner, decisions, place, of, others } = result;
  const rows = [
    { name: "You", profit, kind: "own" },
    ...others.map((other) => ({ name: other.group, profit: other.profit, kind: "" })),
    ...(planner === null ? [] : [{ name: "The computer", profit: planner, kind: "planner" }]),
  ].sort((a, b) => b.profit - a.profit);
  const [low, high] = [Math.min(0, rows.at(-1).profit), Math.max(0, rows[0].profit)];
  const along = (amount) => (amount - low) / (high - low || 1);
  return h("section", { class: "card ending finished" },
    h("p", { class: "brand" }, "The game is over"),
    h("h2", {}, "Your profit: ", money(profit)),
    planner === null
      ? h("p", {}, "The computers alone do not get through this game, so it has no score.")
      : h("p", {}, h("b", {}, `Your score is ${money(profit - planner, true)}`), `: ${verdict(profit - planner)}.`),
    place && of > 1 && h("p", { class: "goal" }, h("b", {}, `Place ${place} of ${of}`), " in this seat, so far."),
    planner !== null && !place && h("p", { class: "muted" },
      decisions ? "Only a group's first game of a round is ranked." : "You made no decision in this game, so you have no place."),
    h("table", { class: "bars", "aria-label": "Profits in this seat" },
      h("tbody", {}, rows.map((row) => h("tr", { class: row.kind },
        h("th", { scope: "row" }, row.name), h("td", {}, bar(along(0), along(row.profit), row.kind)), h("td", {}, money(row.profit)))))),
    h("p", { class: "muted" }, others.length
      ? "The other groups had the same orders, rules and surprises. “The computer” is your seat when computers play all of them."
      : "No other group has finished on the same orders, rules and surprises. “The computer” is your seat when computers play all of them."));
}
