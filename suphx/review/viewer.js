// Where the viewer is, and the keys, buttons and swipes that move it.

const SWIPE = 40; // pixels
const KEYS = {
  arrowleft: ["decision", -1], arrowright: ["decision", 1],
  p: ["difference", -1], n: ["difference", 1],
  "[": ["round", -1], "]": ["round", 1],
};
const addressOf = (stop) => `#${stop.index + 1}-${stop.over ? "result" : stop.events}`;
const addressed = () => stops.find((stop) => addressOf(stop) === location.hash);
let current = addressed() ?? openingOf(review.rounds[0]);

function target(to, direction) {
  if (to === "round") {
    const round = review.rounds[current.index + direction];
    return round && openingOf(round);
  }
  const wanted = { step: () => true, decision: (stop) => stop.decision || stop.over, difference: differs }[to];
  const here = stops.indexOf(current);
  return direction > 0 ? stops.slice(here + 1).find(wanted) : stops.slice(0, here).findLast(wanted);
}

function markRound() {
  byId("chart").querySelectorAll(".band").forEach((band, index) =>
    band.classList.toggle("current", index === current.index));
}

function render() {
  showTable(review, current, byId("hands").checked);
  showPanel(current, byId("hands").checked);
  showStrip(current, go);
  markRound();
  byId("panel").scrollTop = 0;
  byId("round").value = current.index;
  for (const button of byId("controls").children) {
    button.setAttribute("aria-disabled", !target(button.dataset.to, Number(button.dataset.go)));
  }
}

function go(stop) {
  if (!stop) return;
  current = stop;
  render();
  try {
    history.replaceState(null, "", addressOf(stop));
  } catch {
    // A sandboxed frame has no address to keep, and Safari limits how often it may change.
  }
}

function jump(stop) {
  go(stop);
  byId("viewer").scrollIntoView();
}

function onKey(event) {
  if (event.altKey || event.metaKey || (event.ctrlKey && !event.getModifierState("AltGraph"))) return;
  const key = event.key.toLowerCase();
  if (key === "h") byId("hands").click();
  if (!Object.hasOwn(KEYS, key)) return;
  const [to, direction] = KEYS[key];
  event.preventDefault();
  go(target(to === "decision" && event.shiftKey ? "step" : to, direction));
}

function listenForSwipes(node) {
  let start = null;
  node.addEventListener("pointerdown", (event) => {
    start = event.isPrimary ? event : null;
    // The tile under the finger is redrawn, so the gesture must belong to the table.
    node.setPointerCapture(event.pointerId);
  });
  node.addEventListener("pointerup", (event) => {
    const [across, down] = start ? [start.clientX - event.clientX, start.clientY - event.clientY] : [0, 0];
    if (Math.abs(across) > Math.max(SWIPE, Math.abs(down))) go(target("decision", Math.sign(across)));
    start = null;
  });
}

function followTheme() {
  const system = matchMedia("(prefers-color-scheme: dark)");
  const set = (dark) => {
    byId("dark").checked = dark;
    document.documentElement.classList.toggle("dark", dark);
  };
  system.addEventListener("change", () => set(system.matches));
  byId("dark").addEventListener("change", () => set(byId("dark").checked));
  set(system.matches);
}

followTheme();
showHeader();
showAgreement();
showDisagreements(jump);
showChart(jump);
showRounds(jump);
render();
if (addressed()) byId("viewer").scrollIntoView();

for (const button of byId("controls").children) {
  button.addEventListener("click", () => go(target(button.dataset.to, Number(button.dataset.go))));
}
byId("hands").addEventListener("change", render);
byId("round").addEventListener("change", () => go(openingOf(review.rounds[byId("round").value])));
listenForSwipes(byId("table"));
addEventListener("keydown", onKey);
addEventListener("hashchange", () => go(addressed()));
addEventListener("resize", () => {
  showChart(jump);
  markRound();
});
