// Values as people read them. Times arrive in Chicago time and prices as decimals: both are only cut, as text.

const NUMBERS = new Intl.NumberFormat("en-US");

export const count = (number) => (number == null ? "" : NUMBERS.format(number));
export const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
export const dateOf = (time) => time.slice(0, 10);
export const timeOf = (time) => time.slice(11, 19);
export const fineTimeOf = (time) =>
  `${timeOf(time)}.${(/\.(\d+)/.exec(time)?.[1] ?? "").padEnd(3, "0").slice(0, 3)}`;

/** "missed_heartbeats" is "Missed heartbeats". */
export const words = (name) => name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");

/** Any JSON value, on one line. */
export const plain = (value) => (typeof value === "string" ? value : JSON.stringify(value));

export const standingPrice = (trade) => trade.corrected_price ?? trade.price;

export function partyOf(trade, side) {
  const party = trade.sides.find((each) => each.side === side);
  return party ? (party.efid ?? "house") : "";
}

export function tradeNote(trade) {
  if (trade.busted) return "busted";
  if (trade.corrected_price) return `adjusted from ${trade.price}`;
  return trade.kind === "book" ? "" : trade.kind.replaceAll("_", " ");
}
