// Asking the server. A refusal is shown on the page, and then gives null.

let busy = false;

function showProblem(text) {
  show("problem", text);
  byId("problem").hidden = !text;
}

// `body` is an object, a file or text. An answer with the status `expected` is no problem.
async function ask(path, body, expected) {
  const isJson = body?.constructor === Object;
  const sent = isJson ? { headers: { "content-type": "application/json" }, body: JSON.stringify(body) } : { body };
  document.body.classList.toggle("busy", (busy = true));
  showProblem("");
  try {
    const response = await fetch(path, body === undefined ? {} : { method: "POST", ...sent });
    const answer = response.headers.get("content-type")?.includes("json") ? await response.json() : {};
    if (response.ok) return answer;
    if (response.status !== expected) showProblem(answer.detail ?? response.statusText);
  } catch {
    showProblem(t("The program does not answer. Is {0} still running?", html("code", {}, "suphx play")));
  } finally {
    document.body.classList.toggle("busy", (busy = false));
  }
  return null;
}
