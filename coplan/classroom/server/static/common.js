// What the pages share. Text goes into the page as text nodes, never as HTML.

export const $ = (selector) => document.querySelector(selector);

// h("p", {class: "muted", onclick}, "text", child). False and null are left out.
export function h(tag, attributes, ...children) {
  const element = tag.startsWith("svg:")
    ? document.createElementNS("http://www.w3.org/2000/svg", tag.slice(4))
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...present(children));
  return element;
}

const present = (children) => [children].flat(3).filter((child) => child || child === 0);
const drawn = new WeakMap();

// Redraw an element only if its data changed, and keep the keyboard's focus where it was.
export function show(element, data, draw) {
  const key = JSON.stringify(data);
  if (drawn.get(element) === key) return false;
  drawn.set(element, key);
  const focused = element.contains(document.activeElement) && document.activeElement.id;
  element.replaceChildren(...present(draw(data)));
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
  return true;
}

// Whole money, with a true minus sign. A difference gets its plus sign too.
export function money(amount, signed = false) {
  const whole = Math.round(amount);
  return (whole < 0 ? "−" : signed && whole > 0 ? "+" : "") + Math.abs(whole).toLocaleString("en");
}

export const count = (amount, noun) => `${amount} ${noun}${amount === 1 ? "" : "s"}`;
export const randomText = () => crypto.getRandomValues(new Uint32Array(4)).join("-").padEnd(16, "-");

// A bar from `from` to `to`, both as shares of its track. The page's policy forbids style attributes.
export function bar(from, to, kind = "") {
  const fill = h("i", { class: kind });
  Object.assign(fill.style, { marginLeft: `${100 * Math.min(from, to)}%`, width: `${100 * Math.abs(to - from)}%` });
  return h("span", { class: "bar", "aria-hidden": "true" }, fill);
}

// Each tab has its own value. A new tab starts from the last one that the browser saw.
export function remembered(name, value) {
  if (value === undefined) return sessionStorage.getItem(name) ?? localStorage.getItem(name);
  if (value === null && localStorage.getItem(name) === remembered(name)) localStorage.removeItem(name);
  if (value === null) sessionStorage.removeItem(name);
  else for (const storage of [sessionStorage, localStorage]) storage.setItem(name, value);
  return value;
}

// Move a token out of the address bar, where a projector or a neighbour would show it.
export function tokenFromLink(name) {
  addEventListener("hashchange", () => location.reload());
  if (location.hash) {
    remembered(name, location.hash.slice(1));
    history.replaceState(null, "", location.pathname);
  }
  return remembered(name);
}

// Throws an error with the server's words and `status`, which is 0 without a connection.
export async function call(path, token, body, seconds = 8) {
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(), 1000 * seconds);
  let response, data;
  try {
    response = await fetch(path, {
      method: body ? "POST" : "GET",
      headers: { Authorization: `Bearer ${encodeURIComponent(token)}`, "Content-Type": "application/json" },
      body: body && JSON.stringify(body),
      signal: abort.signal,
    });
    data = response.status < 500 ? await response.json() : { detail: "The server failed. Try again." };
  } catch {
    throw Object.assign(new Error("No connection. Try again."), { status: 0 });
  } finally {
    clearTimeout(timer);
    $("#offline").hidden = Boolean(response);
  }
  if (!response.ok) throw Object.assign(new Error(data.detail), { status: response.status });
  return data;
}

// Fetch a page's state for ever. Returns a function that fetches it again at once.
export function watch(path, token, draw, refused) {
  let timer, latest = 0, hurry = 0;
  async function look() {
    clearTimeout(timer);
    const mine = ++latest;
    try {
      const state = await call(path, token);
      if (mine === latest) draw(state);
    } catch (error) {
      if (error.status === 401) return refused(error);
      if (error.status === undefined) reportError(error);
    }
    if (mine === latest) timer = setTimeout(look, hurry-- > 0 ? 150 : 800);
  }
  look();
  return () => {
    hurry = 4;
    return look();
  };
}
