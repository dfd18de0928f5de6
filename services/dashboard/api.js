// The dashboard's HTTP API. Paths are relative, so the page works under a proxy's prefix.

export class Refusal extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

async function call(path, options, seconds) {
  const signal = AbortSignal.timeout(1000 * seconds);
  const response = await fetch(`api/${path}`, { ...options, signal }).catch(() => {
    throw new Refusal(0, "The dashboard does not answer.");
  });
  const body = await response.json().catch(() => null);
  if (!response.ok) throw new Refusal(response.status, body?.detail ?? `Error ${response.status}.`);
  return body;
}

const JSON_TYPE = { "content-type": "application/json" };

export const get = (path) => call(path, {}, 15);
export const post = (path, body) =>
  call(path, { method: "POST", headers: JSON_TYPE, body: JSON.stringify(body) }, 60);
export const upload = (file) => call("uploads", { method: "POST", body: file }, 300);
// Null after a while, or all that the page shows as the dashboard closes.
export const lastView = () => call("last-view", {}, 60);
export const signOut = () => call("session", { method: "DELETE" }, 15);
