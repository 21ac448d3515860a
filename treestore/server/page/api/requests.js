// Requests. Every address is relative, so the page works wherever it is mounted.

const WAIT_MS = 20_000;
const MOST_ITEMS = 1000; // in a page

/** The server's refusal, or with no `problem`, the lack of any answer from it. */
export class Failure extends Error {
  /** @param {Problem} [problem] @param {Response} [response] Which may be a proxy's. */
  constructor(problem, response) {
    super(problem?.detail ?? "no answer");
    this.problem = problem;
    this.status = response?.status;
    this.waitS = Number(response?.headers.get("Retry-After")) || 0;
  }
}

const SIGNED_OUT = { title: "Unauthorized", status: 401, code: "Unauthorized", detail: "" };

/** @param {unknown} error */
export function problemIn(error) {
  if (!(error instanceof Failure)) throw error;
  return error.problem;
}

export const newKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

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
  const response = await fetch(`api/${path}`, {
    method,
    headers: {
      Accept: "application/json",
      ...(body ? { "Content-Type": "application/json" } : {}),
      ...headers,
    },
    body: JSON.stringify(body),
    redirect: "manual",
    signal: AbortSignal.timeout(WAIT_MS),
  }).catch(() => Promise.reject(new Failure()));
  const read = () => response.json().catch(() => Promise.reject(new Failure()));
  if (response.ok) return [202, 204].includes(response.status) ? null : read();

  // A proxy's own error says nothing of what the server did. But one whose session has expired
  // refuses even a read, or sends us to its sign-in.
  const isOurs = response.headers.get("Content-Type") === "application/problem+json";
  const problem = isOurs ? await read() : undefined;
  const isShutOut =
    response.status === 401 ||
    response.type === "opaqueredirect" ||
    (response.status === 403 && !isOurs && method === "GET");
  if (!isShutOut || problem?.reason === "dead_link") throw new Failure(problem, response);
  dispatchEvent(new Event("signedout"));
  throw new Failure(SIGNED_OUT, response);
}

/** Less what is null. @param {string} path @param {Record<string, string | number | null>} query */
export function withQuery(path, query) {
  const given = Object.entries(query).filter(([, value]) => value !== null);
  const text = String(new URLSearchParams(given.map(([name, value]) => [name, String(value)])));
  return text ? `${path}?${text}` : path;
}

/** @param {string} path @param {Record<string, string | number | null>} query */
export const get = (path, query = {}) => request("GET", withQuery(path, query));

/**
 * The start of a list, in as many pages as that takes.
 * @param {number} count @param {string} path @param {Record<string, string | number | null>} query
 * @returns {Promise<Page<any> & {markets: Questions, held: string[], series: Record<string, Series>}>}
 */
export async function getFirst(count, path, query = {}) {
  let found = {
    items: /** @type {any[]} */ ([]),
    next: null,
    markets: {},
    series: {},
    held: /** @type {string[]} */ ([]),
  };
  do {
    const limit = Math.min(count - found.items.length, MOST_ITEMS);
    const {
      items,
      next,
      markets,
      series,
      held = [],
    } = await get(path, { ...query, limit, after: found.next });
    found = {
      items: [...found.items, ...items],
      next,
      markets: { ...found.markets, ...markets },
      series: { ...found.series, ...series },
      held: [...found.held, ...held],
    };
  } while (found.next !== null && found.items.length < count);
  return found;
}

/** @param {string} path @param {Record<string, string | number | null>} query */
export async function getAll(path, query = {}) {
  return (await getFirst(Infinity, path, query)).items;
}
