// Where the viewer is, and the keys, buttons and swipes that move it.

const SWIPE = 40; // pixels
const KEYS = {
  arrowleft: ["decision", -1], arrowright: ["decision", 1],
  p: ["difference", -1], n: ["difference", 1],
  "[": ["round", -1], "]": ["round", 1],
};
const addressOf = (stop) => `#${stop.index + 1}-${stop.over ? "result" : stop.events}`;
const addressed = () => stops.find((stop) => addressOf(stop) === location.hash);
const START = openingOf(review.rounds[0]);
let current = addressed() ?? START;
let retry = null;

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

// A sandboxed frame has no address to keep, and browsers limit how often one may change.
function writeAddress(how) {
  try {
    history[how](null, "", addressOf(current));
  } catch {
    // It is tried again below.
  }
  clearTimeout(retry);
  if (addressed() !== current) retry = setTimeout(writeAddress, 1000, "replaceState");
}

// A step replaces the address. A link adds one, so that Back returns to where it was followed.
function go(stop, how = "replaceState") {
  if (!stop) return;
  const moved = stop !== current || !location.hash;
  current = stop;
  render();
  writeAddress(moved ? how : "replaceState");
}

function jump(stop) {
  go(stop, "pushState");
  scrollTo(0, 0);
}

function followAddress() {
  clearTimeout(retry);
  current = addressed() ?? (location.hash ? current : START);
  render();
  if (location.hash) writeAddress("replaceState");
}

function showControls() {
  const kinds = [
    ["round", t("Round"), "[]", "M7 6v12M17 6l-6 6 6 6"],
    ["difference", t("Differs"), "PN", "M12 6l-6 6 6 6M18 6v8M18 18v.1"],
    ["step", t("Move"), ["⇧ ←", "⇧ →"], "M14 8l-4 4 4 4"],
    ["decision", t("Decision"), "←→", "M11 6l-6 6 6 6M5 12h14"],
  ];
  const button = (direction) => ([to, word, keys, d]) => {
    const label = direction < 0 ? t("Previous: {0}", word) : t("Next: {0}", word);
    const about = { "data-to": to, "data-go": direction, "aria-label": label, title: `${label} ( ${keys[(direction + 1) / 2]} )` };
    return html("button", { ...about, click: () => go(target(to, direction)) },
      svg("svg", { viewBox: "-12 0 24 24" }, svg("path", { d, transform: `scale(${-direction} 1) translate(-12)` })), word);
  };
  show("controls", kinds.map(button(-1)), kinds.map(button(1)).reverse());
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

startPage(() => {
  showHeader();
  showControls();
  showAgreement();
  showMistakes(jump);
  showChart(jump);
  showRounds(jump);
  render();
});

byId("hands").addEventListener("change", render);
byId("round").addEventListener("change", () => jump(openingOf(review.rounds[byId("round").value])));
byId("to-summary").addEventListener("click", () => byId("summary").scrollIntoView());
listenForSwipes(byId("table"));
addEventListener("keydown", onKey);
addEventListener("hashchange", followAddress);
addEventListener("pageshow", followAddress);
addEventListener("resize", () => {
  showChart(jump);
  markRound();
});
