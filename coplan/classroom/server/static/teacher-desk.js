// What the parts of the teacher's page share: the room as last seen, and the way to act on it.
import { $, call, tokenFromLink } from "./common.js";

export const token = tokenFromLink("teacher") ?? "";
export const desk = { room: null, busy: 0, refresh: null };
export const CHATS = { off: "no chat", partners: "chat with partners", open: "open chat" };
let queue = Promise.resolve();

function report(text) {
  $("#report").textContent = text;
  $("#report").hidden = !text;
}

// Actions go out one after the other, in the order in which they were tapped.
export function act(path, body) {
  desk.busy++;
  report("");
  queue = queue
    .then(() => call(`/api/teacher/${path}`, token, body))
    .then(() => "", (error) => error.message)
    .then((problem) => {
      $("#problem").textContent = problem;
      desk.busy--;
      desk.refresh();
    });
}

// The planners have to try this one out, so it may take a while, and holds up no other.
export async function attempt(path, body, waiting, done) {
  report(waiting);
  await queue;
  report(await call(`/api/teacher/${path}`, token, body, 600).then(done, (error) => error.message));
  $("#report").scrollIntoView({ block: "nearest" });
  desk.refresh();
}

export const onGames = (action, groups, more) => act("games", { action, games: groups.map((group) => group.game), ...more });

export function mayDrop(groups) {
  const unfinished = groups.filter((group) => ["running", "paused", "finishing"].includes(group.state));
  return !unfinished.length || confirm(`Still playing: ${unfinished.map((group) => group.name).join(", ")}. Drop that and start anew?`);
}

// What the two menus say, or null while they leave it to the round.
export function chosen() {
  const [protocol, chat] = [$("#protocol").value, $("#chat").value];
  return protocol ? { protocol, chat } : null;
}

export const differs = (group, choice) => Boolean(choice) && (choice.protocol !== group.protocol || choice.chat !== group.chat);
export const spell = ({ protocol, chat }) => (chat === "off" ? protocol : `${protocol}, ${CHATS[chat]}`);
export const replay = (groups, choice) => mayDrop(groups) && onGames("replay", groups, choice);
