// One round of requests at a time. The exchange has one thread, so the slower it answers, the less it is asked.

const SHORTEST_REST_MS = 500;
const LONGEST_REST_MS = 3000;
const REST_PER_WORK = 8;

let wake = () => {};
let hurried = false;
let changes = 0;

/** A hidden tab asks for nothing, unless `urgent()`. */
export async function keepPolling(poll, urgent) {
  document.addEventListener("visibilitychange", pollNow);
  for (;;) {
    hurried = false;
    const start = performance.now();
    if (!document.hidden || urgent()) await poll();
    const earned = urgent() ? 0 : (performance.now() - start) * REST_PER_WORK;
    if (!hurried) await rest(Math.min(LONGEST_REST_MS, Math.max(SHORTEST_REST_MS, earned)));
  }
}

/** After the person has done something: read everything on the screen again, at once. */
export function pollNow() {
  changes += 1;
  hurried = true;
  wake();
}

/** For a costly read. The result says whether it is due: `key` has changed, the person acted, or time is up. */
export function cadence(milliseconds) {
  let last = {};
  return (key = "") => {
    const now = performance.now();
    if (last.key === key && last.changes === changes && now < last.time + milliseconds) return false;
    last = { key, changes, time: now };
    return true;
  };
}

function rest(milliseconds) {
  return new Promise((resolve) => {
    wake = resolve;
    setTimeout(resolve, milliseconds);
  });
}
