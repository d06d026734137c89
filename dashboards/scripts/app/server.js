// Talks to the app.

/** `status` is 0 if the app could not be reached, and `clashes` are the cells that someone else has changed. */
export class Refusal extends Error {
  /** @param {number} status @param {{ message: string, clashes?: Clash[] }} answer */
  constructor(status, { message, clashes }) {
    super(message);
    this.status = status;
    this.clashes = clashes;
  }
}

/** Names something that must happen only once. `crypto.randomUUID` is missing on pages without TLS. */
export const newKey = () => Array.from(crypto.getRandomValues(new Uint8Array(16)), (byte) => byte.toString(16).padStart(2, "0")).join("");

export const withQuery = (path, query) => `${path}?${new URLSearchParams(Object.entries(query).filter(([, value]) => value !== null))}`;

export async function call(method, path, body, { signal = undefined } = {}) {
  const isFile = body instanceof Blob;
  const headers = { "X-Nvpipe": "1", "Content-Type": isFile ? "application/octet-stream" : "application/json" };
  let response, text;
  try {
    response = await fetch(`/api/${path}`, { method, headers, signal, body: isFile ? body : JSON.stringify(body) });
    text = await response.text();
  } catch {
    throw new Refusal(0, { message: "nvpipe can't be reached. Check that it is running, and try again." });
  }
  const answer = text && response.headers.get("Content-Type")?.includes("json") ? JSON.parse(text) : null;
  if (response.ok) return answer;
  throw new Refusal(response.status, answer ?? { message: `That did not work (error ${response.status}). nvpipe's log says why.` });
}

export const get = (path, query = {}) => call("GET", withQuery(path, query));
export const post = (path, body = {}) => call("POST", path, body);

document.getElementById("sign-out")?.addEventListener("click", async () => {
  await call("DELETE", "session");
  location.assign("/sign-in");
});
