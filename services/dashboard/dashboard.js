// The page's life: signing in, polling, and the viewer's choices.

import { buildActions, rollBack, showActions } from "./actions.js";
import { get, post, Refusal, signOut } from "./api.js";
import { buildCharts, drawCharts } from "./charts.js";
import { byId, remembered, say } from "./elements.js";
import { showConfig, showGames, showStatus, showVersions } from "./panels.js";

const STATUS_MS = 2000;
const FILES_MS = 6000;
const FEW_GAMES = 500; // games end in bursts, so a young run reads better by version

let curves = { training: {}, evaluations: {} };
let filesDue = 0;
let axisChosen = false;
let timer;
let turn = Promise.resolve();

const redraw = () => drawCharts(curves).catch((error) => say(byId("lost"), error.message));

async function update() {
  const due = performance.now() >= filesDue;
  const paths = due ? ["curves", "versions", "games", "config"] : [];
  const [status, ...files] = await Promise.all(["status", ...paths].map(get));
  [byId("sign-in").hidden, byId("run").hidden] = [true, false];
  byId("sign-out").hidden = !remembered("signed-in");
  curves = files[0] ?? curves;
  showStatus(status, curves);
  showActions(status);
  if (!due) return;
  const [, versions, games, config] = files;
  showVersions(versions, status.phase !== "offline", rollBack);
  showGames(games);
  showConfig(config);
  if (!axisChosen) byId("axis").value = status.games < FEW_GAMES ? "version" : "games";
  await drawCharts(curves);
  filesDue = performance.now() + FILES_MS;
}

async function poll() {
  clearTimeout(timer);
  try {
    await update();
    say(byId("lost"), "");
  } catch (error) {
    if (error.status === 401) {
      say(byId("lost"), "");
      [byId("sign-in").hidden, byId("run").hidden] = [false, true];
      return byId("token").focus();
    }
    const stale = error instanceof Refusal ? " What is shown may be out of date. Trying again…" : "";
    say(byId("lost"), error.message + stale);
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
    remembered("signed-in", "yes");
    refresh();
  } catch (error) {
    say(byId("sign-in-error"), error.status === 401 ? "That is not the token." : error.message);
  }
};
byId("sign-out").onclick = async () => {
  await signOut();
  remembered("signed-in", "");
  location.reload();
};
byId("theme").onchange = ({ target }) => {
  remembered("theme", target.value);
  useTheme(target.value);
  redraw();
};
byId("axis").onchange = () => {
  axisChosen = true;
  redraw();
};
byId("figure").onchange = redraw;
matchMedia("(prefers-color-scheme: dark)").onchange = redraw;
document.onvisibilitychange = () => document.hidden || refresh();

useTheme(remembered("theme") ?? "system");
buildCharts();
buildActions(refresh);
refresh();
