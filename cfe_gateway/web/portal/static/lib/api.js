// The control API, as specs/openapi.json describes it.

import { token } from "./token.js";

const READ_TIMEOUT_MS = 15_000;

/** `status` is 0 when there was no answer. */
export class ApiError extends Error {
  constructor(status, { error, field, value, rule }) {
    super(error);
    Object.assign(this, { status, field, value, rule });
  }
}

/** A template tag that escapes each value: path`/ports/${name}`. */
export const path = (parts, ...values) => String.raw(parts, ...values.map(encodeURIComponent));

export const api = {
  get: (route, query) => request("GET", route + queryString(query)),
  delete: (route, query) => request("DELETE", route + queryString(query)),
  post: (route, body = {}) => request("POST", route, body),
  put: (route, body) => request("PUT", route, body),
  patch: (route, body) => request("PATCH", route, body),
};

export function queryString(query = {}) {
  const given = Object.entries(query).filter(([, value]) => value != null && value !== "");
  return given.length ? `?${new URLSearchParams(given)}` : "";
}

async function request(method, route, body) {
  const options = {
    method,
    headers: headers(),
    body: body && JSON.stringify(body),
    credentials: "omit",
    signal: method === "GET" ? AbortSignal.timeout(READ_TIMEOUT_MS) : null,
  };
  let response, text;
  try {
    response = await fetch(`/api${route}`, options);
    text = await response.text();
  } catch {
    throw new ApiError(0, { error: "The exchange does not answer" });
  }
  const reply = text && response.headers.get("Content-Type")?.includes("json") ? JSON.parse(text) : null;
  if (response.ok) return reply;
  throw new ApiError(response.status, reply ?? { error: `The exchange answered ${response.status}` });
}

function headers() {
  try {
    return new Headers({ Authorization: `Bearer ${token()}`, "Content-Type": "application/json" });
  } catch {
    throw new ApiError(401, { error: "No token has such characters" });
  }
}
