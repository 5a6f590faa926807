// The token stays in this tab's session storage: never in a cookie, which other sites' requests would carry.

const KEY = "token";
let held = withStorage((storage) => storage.getItem(KEY));

export const token = () => held;

export function setToken(value) {
  held = value;
  withStorage((storage) => storage.setItem(KEY, value));
}

export function forgetToken() {
  held = null;
  withStorage((storage) => storage.removeItem(KEY));
}

export function takeTokenFromAddress() {
  if (!location.hash.startsWith("#token=")) return;
  setToken(new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B")).get(KEY));
  history.replaceState(null, "", location.pathname);
}

/** A browser may forbid storage. The token then lasts until the page is reloaded. */
function withStorage(use) {
  try {
    return use(sessionStorage);
  } catch {
    return null;
  }
}
