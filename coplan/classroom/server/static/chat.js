// A seat's chat, and the calls in the page's header that lead to it and back to the question.
import { $, call, h, randomText, show } from "./common.js";

const REACH = { partners: "with your trading partners", open: "within your group" };
const visible = { "#lines": false, "#question": false };
let chat, page, read, key, sending = false;

export const typing = () => document.activeElement === $("#text") && $("#text").value !== "";

// A message keeps its key until it is edited, so sending it again after a lost reply is safe.
async function send() {
  const text = $("#text").value;
  if (sending || !text.trim()) return;
  sending = true;
  key ??= randomText();
  try {
    await call("/api/seat/chat", page.token, { to: $("#to").value, text, key, game: page.game });
    if ($("#text").value === text) $("#text").value = "";
    $("#unsent").textContent = "";
    key = null;
    page.refresh();
  } catch (error) {
    $("#unsent").textContent = error.message;
  }
  sending = false;
}

function drawCalls() {
  if (chat && visible["#lines"]) read = chat.received;
  const unread = chat ? chat.received - read : 0;
  const newest = unread > 0 && chat.lines.findLast((line) => !line.own);
  const turn = Boolean(page?.asked) && !visible["#question"];
  show($("#calls"), [unread, newest, turn], () => [
    turn && h("button", { class: "primary", onclick: () => scrollTo(0, 0) }, "Your turn"),
    newest && h("button", { class: "unread", onclick: () => $("#chat").scrollIntoView({ block: "center" }) },
      h("span", {}, h("b", {}, `${unread} new: `), newest.text)),
  ]);
}

function drawLine(line) {
  const heading = `${line.own ? "You" : line.from} to ${line.own || !line.to ? line.for : "you"} · ${line.time}`;
  return h("li", { class: line.own && "own" }, h("small", {}, heading), h("bdi", {}, line.text));
}

// If the addressee has left, the unsent text goes too: a private message must not reach another.
function drawAddressees() {
  const before = $("#to").options.length ? $("#to").value : null;
  if (show($("#to"), chat.to, () => chat.to.map(([party, name]) => h("option", { value: party }, name))) && before !== null) {
    if (chat.to.some(([party]) => party === before)) $("#to").value = before;
    else $("#text").value = "";
  }
}

export function drawChat(state, where) {
  if (where.game !== page?.game) {
    [read, key] = [0, null];
    $("#text").value = $("#unsent").textContent = "";
  }
  [chat, page] = [state, where];
  $("#chat").hidden = !chat;
  if (chat) {
    $("#reach").textContent = REACH[chat.mode];
    const why = !chat.open ? "The chat has closed." : chat.muted ? "The teacher has muted you."
      : !chat.to.length && "The computer plays all your partners, and it reads no chat.";
    const lines = () => [chat.lines.map(drawLine), (why || !chat.lines.length) && h("li", { class: "muted aside" }, why || "No messages yet.")];
    if (show($("#lines"), [chat.lines, why], lines)) $("#lines").scrollTop = $("#lines").scrollHeight;
    $("#write").hidden = Boolean(why);
    drawAddressees();
  }
  drawCalls();
}

const sight = new IntersectionObserver((entries) => {
  for (const entry of entries) visible[`#${entry.target.id}`] = entry.isIntersecting;
  drawCalls();
}, { rootMargin: "-110px 0px -60px 0px" });
Object.keys(visible).forEach((selector) => sight.observe($(selector)));
$("#send").addEventListener("click", send);
$("#text").addEventListener("keydown", (event) => event.key === "Enter" && !event.isComposing && send());
for (const id of ["#text", "#to"]) $(id).addEventListener("input", () => (key = null));
