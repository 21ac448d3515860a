// What the browser keeps for a member, across reloads and tabs. If it will not, this tab does.

/** @template T */
export class StoredValue {
  /** @type {T | null} */
  #fallback = null;

  /** @param {string} trader @param {string} what */
  constructor(trader, what) {
    this.key = JSON.stringify(["treestore", location.pathname, trader, what]);
  }

  /** @returns {T | null} */
  read() {
    try {
      return this.#fallback ?? JSON.parse(localStorage.getItem(this.key) ?? "null");
    } catch {
      return null;
    }
  }

  /** @param {T | null} value */
  write(value) {
    try {
      if (value === null) localStorage.removeItem(this.key);
      else localStorage.setItem(this.key, JSON.stringify(value));
      this.#fallback = null;
    } catch {
      this.#fallback = value;
    }
  }
}
