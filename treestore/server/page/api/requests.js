// Requests. Every address is relative, so the page works wherever it is mounted.

const WAIT_MS = 20_000;

/** The server's refusal, or with no `problem`, the lack of any answer from it. */
export class Failure extends Error {
  /** @param {Problem} [problem] @param {number} [waitS] */
  constructor(problem, waitS = 0) {
    super(problem?.detail ?? "no answer");
    this.problem = problem;
    this.waitS = waitS;
  }
}

/** @param {unknown} error */
export function problemIn(error) {
  if (!(error instanceof Failure)) throw error;
  return error.problem;
}

/** @param {string} name */
export function marketPath(name) {
  return `markets/${encodeURIComponent(name)}`;
}

/**
 * @param {string} method @param {string} path
 * @param {unknown} [body] @param {Record<string, string>} [headers]
 * @returns {Promise<any>}
 */
export async function request(method, path, body, headers = {}) {
  let response, answer;
  try {
    response = await fetch(`api/${path}`, {
      method,
      headers: body ? { "Content-Type": "application/json", ...headers } : headers,
      body: JSON.stringify(body),
      signal: AbortSignal.timeout(WAIT_MS),
    });
    answer = response.status === 204 ? null : await response.json();
  } catch {
    throw new Failure();
  }
  if (response.ok) return answer;
  if (response.status === 401 && path !== "session") dispatchEvent(new Event("signedout"));
  // A proxy's own error says nothing of what the server did.
  const isOurs = response.headers.get("Content-Type") === "application/problem+json";
  throw new Failure(isOurs ? answer : undefined, Number(response.headers.get("Retry-After")) || 0);
}

/** @param {string} path @param {Record<string, string | number | null>} query */
export function get(path, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value !== null);
  const text = String(new URLSearchParams(given.map(([name, value]) => [name, String(value)])));
  return request("GET", text ? `${path}?${text}` : path);
}

/** Every page of a list. @param {string} path @param {Record<string, string | number | null>} query */
export async function getAll(path, query = {}) {
  /** @type {Page<any>} */
  let page = await get(path, query);
  const items = page.items;
  while (page.next !== null) {
    page = await get(path, { ...query, after: page.next });
    items.push(...page.items);
  }
  return items;
}
