// Everything but the charts: the three answers, services, versions, games and settings.

import { byId, count, element, figure, fill, percent, say, whenNotAimedAt, whole } from "./elements.js";

const PHASES = { running: "good", paused: "warn", stopping: "warn" };
const VERDICTS = {
  better: ["Yes", "good"],
  worse: ["It is getting worse", "bad"],
  unclear: ["Too close to call", "warn"],
  unmeasured: ["Not measured yet", ""],
};
const LIMITS = { cores: "The cores", transport: "Calls to inference", learner: "The learner", inference: "Inference", simulator: "The simulators" };
const MOST_VERSIONS = 500; // in the table; the API lists them all
const ROLES = ["simulator", "inference", "learner", "evaluator", "param_server"];
const NAMES = { simulator: "Simulator", inference: "Inference", learner: "Learner", evaluator: "Evaluator", param_server: "Parameter server", dashboard: "Dashboard", serving: "Public API", redis: "Redis" };
const WORK = {
  engine: "plays", record: "records moves", send: "sends questions", push: "sends rounds",
  network: "chooses moves", swap: "loads versions",
  decode: "reads rounds", update: "learns", publish: "publishes",
};
const WAITS = {
  "simulator inference": "waits for moves",
  "simulator buffer": "waits for room",
  "learner buffer": "waits for rounds",
};

function answer(id, headline, detail, mood = "") {
  const card = byId(id);
  card.className = `card ${mood}`;
  say(card.querySelector("strong"), headline);
  say(card.querySelector("p"), detail);
}

function median(values) {
  const sorted = (values ?? []).filter((value) => value != null).sort((a, b) => a - b);
  return sorted[sorted.length >> 1];
}

function showSpeed(status, training) {
  const offline = status.phase === "offline";
  const [games, samples] = ["games_per_second", "samples_per_second"].map((name) =>
    offline ? median(training[name]) : status[name]);
  const when = offline ? "These are the medians while it ran." : "Both are over the last ten seconds.";
  if (games == null) answer("speed", "No games yet", "");
  else if (status.phase === "running" && !games && !status.games) answer("speed", "Starting", "The speed shows once games begin to end.");
  else answer("speed", `${figure(games)} games/s`, `${whole(3600 * games)} games an hour, and ${whole(samples)} samples a second. ${when}`);
}

function showLimit(status, training) {
  const { bottleneck, phase, services } = status;
  const fullness = median(training.buffer_fill);
  if (bottleneck) {
    const own = services.filter((service) => service.role === bottleneck);
    const faulty = !["cores", "transport"].includes(bottleneck) && (own.some((each) => each.problem) || !own.some((each) => each.healthy));
    answer("limit", LIMITS[bottleneck] ?? bottleneck, status.advice, faulty ? "bad" : "");
  } else if (phase === "offline" && fullness != null && !services.length) {
    const [who, how] = fullness > 0.5 ? ["the learner", "self-play was ahead"] : ["self-play", "the learner kept up"];
    answer("limit", `It was ${who}`, `The buffer was typically ${percent(fullness)} full: ${how}.`);
  } else if (phase === "running") {
    answer("limit", "Measuring", status.advice);
  } else {
    const advice = ["paused", "stopped"].includes(phase) ? "Resume it to go on." : "";
    answer("limit", `It is ${phase}`, advice, services.length ? "warn" : "");
  }
}

function timeBar({ role, rates }) {
  const parts = Object.entries(rates)
    .filter(([name, share]) => name.endsWith("_seconds") && name !== "cpu_seconds" && share > 0.005)
    .map(([name, share]) => [name.replace(/_seconds$/, ""), share])
    .map(([name, share]) => ({ name, share, wait: WAITS[`${role} ${name}`] }))
    .sort((a, b) => Boolean(a.wait) - Boolean(b.wait) || a.name.localeCompare(b.name));
  // Activities on two threads can add up to more than the window.
  const spent = parts.reduce((sum, part) => sum + part.share, 0);
  const total = Math.max(1, spent);
  parts.push({ name: "idle", share: total - spent });
  return element("div", { className: "bar" }, ...parts.map(({ name, share, wait }) => {
    const title = `${wait ?? WORK[name] ?? name} ${percent(share / total)}`;
    const mood = wait ? "warn" : name === "idle" ? "idle" : "good";
    const part = element("span", { className: mood, title }, share / total > 0.2 && title);
    part.style.width = `${(100 * share) / total}%`;
    return part;
  }));
}

function serviceRow(service) {
  const { role, name, healthy, problem, rates, gauges } = service;
  const silence = service.silent_seconds > 3 ? `silent for ${whole(service.silent_seconds)} s` : "not ready";
  const usage = [
    healthy && rates.cpu_seconds != null && `${percent(rates.cpu_seconds)} CPU`,
    gauges.memory_bytes && `${whole(gauges.memory_bytes / 2 ** 20)} MiB`,
  ];
  const mood = !healthy ? "bad" : problem ? "warn" : "good";
  return element("li", { title: `${service.host}, process ${service.pid}` },
    element("div", { className: `service ${mood}` },
      element("b", {}, (NAMES[role] ?? role) + (name.startsWith(role) ? name.slice(role.length).replace("-", " ") : "")),
      !name.startsWith(role) && element("span", { className: "quiet" }, name),
      !healthy && element("span", { className: "state" }, silence),
      element("small", {}, usage.filter(Boolean).join(" · "))),
    problem && element("p", { className: "problem" }, problem),
    healthy && ROLES.slice(0, 3).includes(role) && timeBar(service));
}

function showServices(services) {
  const place = ({ role, healthy }) => (ROLES.indexOf(role) + 1 || 9) + (healthy ? 10 : 0);
  const healthy = services.filter((service) => service.healthy).length;
  say(byId("health"), services.length ? `${healthy} of ${services.length} healthy` : "");
  fill(byId("services"), services.toSorted((a, b) => place(a) - place(b)), (all) => all.map(serviceRow));
}

function showEnding({ ending, failure }) {
  byId("ending").hidden = !ending;
  if (!ending) return;
  byId("ending").classList.toggle("good", !failure);
  say(byId("ending").querySelector("strong"), failure ? "Stopped by a fault" : "Finished");
  say(byId("saved"), ending.saved);
  say(byId("go-on"), ending.go_on);
  say(byId("go-on-command"), ending.command);
}

export function showStatus(status, curves) {
  const phase = !status.ending ? status.phase : status.failure ? "failed" : "finished";
  document.title = `${status.run} · ${phase} · Open Suphx`;
  say(byId("name"), status.run);
  say(byId("phase"), phase);
  byId("phase").className = `tag ${status.failure ? "bad" : (PHASES[status.phase] ?? "")}`;
  const version = status.policy_version < 0 ? "no version yet" : `version ${status.policy_version}`;
  say(byId("totals"), `${count(status.games, "game")} · ${count(status.updates, "update")} · ${version}`);
  say(byId("failure"), status.failure && `The run stopped: ${status.failure}`);
  showEnding(status);
  say(byId("notice"), status.ending?.command ? "" : status.notice);
  byId("notice").classList.toggle("warn", status.services.length > 0);
  const [headline, mood] = VERDICTS[status.learning.verdict];
  answer("learning", headline, status.learning.evidence, mood);
  showSpeed(status, curves.training);
  showLimit(status, curves.training);
  showServices(status.services);
}

function download(version, text) {
  const href = `api/versions/${version}/model`;
  return element("a", { id: `download-${version}`, className: "button", href, download: "" }, text);
}

function fillVersions(kept, best, live, rollBack) {
  fill(byId("downloads"), [kept.length > 0, best], () => [
    kept.length > 0 && download("newest", "Download newest"),
    best != null && download("best", `Download best (${best})`),
  ]);
  const row = ({ number, games, updates, restores, mean_rank: rank }, index) =>
    element("tr", {},
      element("td", {}, `${number} `,
        number === best && element("span", { className: "tag good" }, "best"),
        restores != null && element("span", { className: "quiet" }, ` = ${restores}`)),
      element("td", { className: "roomy" }, whole(games)),
      element("td", { className: "roomy" }, whole(updates)),
      element("td", {}, rank?.toFixed(2) ?? "–"),
      element("td", {}, download(number, "Download"),
        live && element("button", { id: `roll-back-${number}`, disabled: !index, onclick: () => rollBack(number) }, "Roll back…")));
  const none = element("tr", {}, element("td", { colSpan: 5, className: "none" }, "No version yet"));
  const stride = Math.ceil(kept.length / MOST_VERSIONS);
  const listed = kept.filter((each, index) => !index || each.number % stride === 0 || each.number === best);
  fill(byId("versions"), [listed, best, live], () => (listed.length ? listed.map(row) : [none]));
}

export function showVersions({ kept, best }, status, rollBack) {
  // The start is the best only until something beats it, so it is not called that.
  const change = () => fillVersions(kept, best || null, status.phase !== "offline", rollBack);
  whenNotAimedAt(byId("versions").closest(".card"), change);
}

export function reviewLink(path, seat, text, properties = {}) {
  const href = `api/${path}/review?seat=${seat}`;
  return element("a", { className: "button", href, target: "_blank", ...properties }, text);
}

export function showGames(games, status) {
  const row = ({ number, time, rounds, scores }) => {
    const when = new Date(1000 * time).toLocaleTimeString([], { hour: "2-digit", minute: "2-digit", hourCycle: "h23" });
    const seats = scores.map((score, seat) =>
      reviewLink(`games/${number}`, seat, whole(score), {
        id: `game-${number}-${seat}`,
        title: `Review seat ${seat}`,
        className: `button ${score === Math.max(...scores) ? "winner" : ""}`,
      }));
    const about = element("small", {}, `${count(rounds, "round")} · ${when}`);
    return element("li", {}, element("div", {}, `Game ${number}`, about), ...seats);
  };
  byId("games").dataset.empty = !status.games ? "No game has ended yet"
    : status.ending ? "None was kept: the one table that is recorded did not finish a game"
    : "None is kept yet: the one table that is recorded is still in its first game";
  whenNotAimedAt(byId("games").closest(".card"), () => fill(byId("games"), games, () => games.map(row)));
}

export function showConfig(settings) {
  const changed = settings.filter((setting) => setting.changed).length;
  const summary = changed ? `${count(changed, "setting")} changed from the defaults` : "all defaults";
  say(byId("changed"), settings.length ? summary : "");
  const row = ({ key, value, ordered, changed, description }) =>
    element("div", { className: changed ? "changed" : "" },
      element("dt", {}, key),
      element("dd", {}, JSON.stringify(value), ordered && ", by order"),
      element("dd", { className: "quiet" }, description.replaceAll("`", "")));
  fill(byId("config"), settings, () => settings.toSorted((a, b) => b.changed - a.changed).map(row));
}
