// A sheet that someone has chosen, as a request takes it.

const MOST_BYTES = 190_000; // which fit in a request, as base64

export const SHEET_TYPES = ".csv,.tsv,.txt,.xlsx";

/** Null if it is too large. @param {File} file */
export async function asBase64(file) {
  if (file.size > MOST_BYTES) return null;
  const bytes = new Uint8Array(await file.arrayBuffer());
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
}

/** The server's words, less the command's options, which the page does not have. @param {string} words */
export const lessOptions = (words) =>
  words.replace(/(,? or give|; give|, or name its \w+ with) --[^.;]*/g, "");
