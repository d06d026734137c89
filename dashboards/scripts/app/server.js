// Talks to the app.
import { locale, t } from "nvpipe/language.js";

const KEEP_FILE_MILLISECONDS = 60_000; // Some browsers read a download only after asking where to save it.

/** `status` is 0 if the app could not be reached, and `clashes` are the cells that someone else has changed. */
export class Refusal extends Error {
  /** @param {number} status @param {{ message: string, kind?: string, fields?: Record<string, any>, clashes?: Clash[] }} answer */
  constructor(status, { message, kind, fields, clashes }) {
    super(message);
    this.status = status;
    this.kind = kind;
    this.fields = fields;
    this.clashes = clashes;
  }
}

/** Names something that must happen only once. `crypto.randomUUID` is missing on pages without TLS. */
export const newKey = () => Array.from(crypto.getRandomValues(new Uint8Array(16)), (byte) => byte.toString(16).padStart(2, "0")).join("");

export const withQuery = (path, query) => `${path}?${new URLSearchParams(Object.entries(query).filter(([, value]) => value !== null))}`;

async function readJson(response) {
  const text = await response.text();
  return text && response.headers.get("Content-Type")?.includes("json") ? JSON.parse(text) : null;
}

/** `read` takes the body of a good answer. @param {string} address @param {RequestInit} options */
async function request(address, options, read) {
  let response, answer;
  try {
    response = await fetch(address, options);
    answer = await (response.ok ? read : readJson)(response);
  } catch {
    throw new Refusal(0, { message: t("nvpipe can't be reached, so that may not have been done. Check that it is running, and try again.") });
  }
  if (response.ok) return answer;
  throw new Refusal(response.status, answer ?? { message: t("That did not work (error {status}). nvpipe's log says why.", { status: response.status }) });
}

/** The server reads the body's numbers and dates as the language `typedIn` writes them. */
export function call(method, path, body, { signal = undefined, typedIn = locale } = {}) {
  const isFile = body instanceof Blob;
  const headers = { "X-Nvpipe": "1", "X-Nvpipe-Typed-In": typedIn, "Content-Type": isFile ? "application/octet-stream" : "application/json" };
  return request(`/api/${path}`, { method, headers, signal, body: isFile ? body : JSON.stringify(body) }, readJson);
}

export const get = (path, query = {}) => call("GET", withQuery(path, query));
export const post = (path, body = {}) => call("POST", path, body);

/** Rejects with a `Refusal` unless the app gives that page. @param {string} address */
export const look = (address) => request(address, {}, (response) => response.text());

/** Has the browser save a file. Unlike a link, it rejects with a `Refusal` where the app gives none. @param {string} path */
export async function download(path) {
  const { file, name } = await request(`/api/${path}`, {}, async (response) => {
    const [, isEncoded, text] = /filename(\*)?=(?:utf-8''|")([^"]+)/i.exec(response.headers.get("Content-Disposition"));
    return { file: await response.blob(), name: isEncoded ? decodeURIComponent(text) : text };
  });
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), KEEP_FILE_MILLISECONDS);
}
