// The page's life: signing in, polling, and the viewer's choices.

import { buildActions, rollBack, showActions } from "./actions.js";
import { get, lastView, post, Refusal, signOut } from "./api.js";
import { buildCharts, drawCharts } from "./charts.js";
import { byId, remembered, say } from "./elements.js";
import { followOrders } from "./orders.js";
import { showConfig, showGames, showStatus, showVersions } from "./panels.js";

const STATUS_MS = 2000;
const FILES_MS = 6000;
const FILES = ["curves", "versions", "games", "config"];

let curves = { training: {}, evaluations: {} };
let status = {};
let filesDue = 0;
let timer;
let turn = Promise.resolve();
let awaitsLastView = false;

const redraw = () => drawCharts(curves, status).catch((error) => say(byId("lost"), error.message));
const hasEnded = () => Boolean(status.ending?.command);

async function show(view, asked) {
  [status, curves] = [view.status, view.curves ?? curves];
  [byId("sign-in").hidden, byId("run").hidden] = [true, false];
  showStatus(status, curves);
  showActions(status);
  followOrders(status, asked);
  if (!view.curves) return;
  showVersions(view.versions, status, rollBack);
  showGames(view.games, status);
  showConfig(view.config);
  await drawCharts(curves, status);
}

// A finished run's dashboard is meant to close, so that is no lost connection.
function showClosed(closed) {
  byId("closed").hidden = !closed;
  for (const part of document.querySelectorAll(".halves, footer > :not(label)")) part.inert = closed;
}

async function awaitLastView() {
  if (awaitsLastView) return;
  awaitsLastView = true;
  try {
    let view;
    while (!view) view = await lastView();
    turn = turn.then(() => show(view, performance.now())).catch(() => {});
    await turn;
    showClosed(hasEnded());
    if (hasEnded()) say(byId("lost"), "");
  } catch {
    // The next poll says what is wrong, or asks again.
  }
  awaitsLastView = false;
}

async function update() {
  const asked = performance.now();
  const paths = ["status", ...(asked >= filesDue ? FILES : [])];
  const view = Object.fromEntries(await Promise.all(paths.map(async (path) => [path, await get(path)])));
  awaitLastView();
  await show(view, asked);
  if (view.curves) filesDue = performance.now() + FILES_MS;
}

async function poll() {
  clearTimeout(timer);
  try {
    await update();
    say(byId("lost"), "");
    showClosed(false);
  } catch (error) {
    if (error.status === 401) {
      say(byId("lost"), "");
      [byId("sign-in").hidden, byId("run").hidden] = [false, true];
      return byId("token").focus();
    }
    const isRefusal = error instanceof Refusal;
    const stale = isRefusal ? " What is shown may be out of date. Trying again…" : "";
    showClosed(isRefusal && hasEnded());
    say(byId("lost"), isRefusal && hasEnded() ? "" : error.message + stale);
  }
  if (!document.hidden) timer = setTimeout(() => (turn = turn.then(poll)), STATUS_MS);
}

function refresh() {
  turn = turn.then(() => (filesDue = 0)).then(poll);
}

function useTheme(theme) {
  document.documentElement.dataset.theme = byId("theme").value = theme;
}

byId("sign-in").onsubmit = async (event) => {
  event.preventDefault();
  try {
    await post("session", { token: byId("token").value });
    byId("token").value = "";
    say(byId("sign-in-error"), "");
    refresh();
  } catch (error) {
    say(byId("sign-in-error"), error.status === 401 ? "That is not the token." : error.message);
  }
};
byId("sign-out").onclick = async () => {
  await signOut();
  location.reload();
};
byId("theme").onchange = ({ target }) => {
  remembered("theme", target.value);
  useTheme(target.value);
  redraw();
};
byId("axis").onchange = byId("figure").onchange = redraw;
matchMedia("(prefers-color-scheme: dark)").onchange = redraw;
document.onvisibilitychange = () => document.hidden || refresh();

useTheme(remembered("theme") ?? "system");
buildCharts();
buildActions(refresh);
refresh();
