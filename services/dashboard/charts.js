// The curves, drawn by plotly.js, each with a line on how to read it.

import { byId, count, element, figure, percent } from "./elements.js";

const COLOURS = ["good", "blue", "violet", "warn", "bad"];
const BANDS = "Bands are 95% intervals; every version plays the same deals, and the first verdict fewer of them.";
const FIGURES = {
  rating: { title: "Rating", unit: "Elo points", even: 0,
    note: "Elo points above each opponent, on the scale of suphx ladder. Up is better, and the dashed 0 is even: trust a gain once its band clears that line." },
  mean_rank: { title: "Mean rank", even: 2.5, reversed: true,
    note: "One seat against three of the opponent. Up is better, and the dashed 2.5 is even: trust a gain once its band clears that line." },
  stable_rank: { title: "Stable rank", unit: "Dan", even: 5,
    note: "The dan at which Tenhou's rank points would balance against this opponent. Up is better, and the dashed 5 is even." },
  win_rate: { title: "Win rate", share: true, note: "The share of rounds won. It is style as much as strength: read it with the deal-in rate." },
  deal_in_rate: { title: "Deal-in rate", share: true, note: "The share of rounds lost by discarding the winning tile. Lower at the same win rate is better defence." },
  riichi_rate: { title: "Riichi rate", share: true, note: "The share of rounds with a riichi. A sudden move means that the style has changed." },
  call_rate: { title: "Call rate", share: true, note: "The share of rounds with an open call. A sudden move means that the style has changed." },
};
const OPPONENTS = new Map([["start", "the starting model"], ["baseline", "the rule-based baseline"]]);
const CHARTS = [
  { column: "games_per_second", title: "Games a second", zero: true, noisy: true,
    note: "It should be level. A dip is a pause, a restart or a busy machine." },
  { column: "samples_per_second", title: "Samples a second", zero: true, noisy: true,
    note: "Decisions that the learner takes in: the speed that counts." },
  { column: "buffer_fill", title: "Buffer fill", share: true, range: [-0.03, 1.03], noisy: true,
    note: "Near full, the learner is the limit. Near empty, self-play is." },
  { column: "policy_lag", title: "Policy lag", zero: true, noisy: true,
    note: "A sample's age in versions. Past learner.max_lag, it is dropped." },
  { column: "entropy", guide: "entropy_target", title: "Entropy", noisy: true,
    note: "It should hug the dashed target. A fall to 0 ends exploration." },
  { column: "alpha", title: "Entropy weight α",
    note: "It rises while entropy is under its target, and falls while over." },
  { column: "policy_loss", title: "Policy loss", noisy: true,
    note: "Small and noisy is normal. It shows blow-ups, not strength." },
  { column: "value_loss", title: "Value loss", noisy: true,
    note: "The critic's error. It should fall early, then level off." },
  { column: "gamma", title: "Oracle share γ", range: [-0.03, 1.03],
    note: "Hidden tiles seen: from 1 to 0 with oracle guiding, otherwise 0." },
  { column: "learning_rate", title: "Learning rate", zero: true,
    note: "As applied. A step is an order, or the drop once γ reaches 0." },
  { column: "gradient_norm", title: "Gradient norm", zero: true, noisy: true,
    note: "Before clipping. If spikes keep coming, lower the learning rate." },
  { column: "ratio", title: "Importance ratio", span: [0.98, 1.02],
    note: "It should stay near 1. Far from it, samples are too old." },
  { column: "kl", title: "KL from the start", zero: true, optional: true,
    note: "How far the policy has moved. learner.kl_weight pulls it back." },
  { column: "teacher_kl", title: "KL from the teacher", zero: true, optional: true,
    note: "It falls as the policy learns to copy its teacher." },
];

const AXES = {
  games: { type: "linear", title: "Games", hoverformat: ",d", tickformat: "~s" },
  version: { type: "linear", title: "Version", hoverformat: "d", tickformat: "d" },
  time: {
    type: "date",
    title: "Time",
    hoverformat: "%b %d, %H:%M:%S",
    tickformatstops: [
      { dtickrange: [null, 59e3], value: "%H:%M:%S" },
      { dtickrange: [59e3, 86e6], value: "%H:%M" },
      { dtickrange: [86e6, null], value: "%b %d" },
    ],
  },
};
const SMOOTHED_FROM = 40; // points

let library;

// It is large, so it is fetched only once there is something to draw.
function plotly() {
  library ??= new Promise((resolve, reject) => {
    const onerror = () => {
      library = undefined;
      reject(new Error("Charts cannot be drawn: plotly.min.js did not load."));
    };
    const onload = () => resolve(window.Plotly);
    document.head.append(element("script", { src: "static/plotly.min.js", onload, onerror }));
  });
  return library;
}

function palette() {
  const probe = document.body.appendChild(element("span", { hidden: true }));
  const colours = {};
  for (const name of [...COLOURS, "ink", "quiet", "line", "card"]) {
    probe.style.color = `var(--${name})`;
    colours[name] = getComputedStyle(probe).color;
  }
  probe.remove();
  return colours;
}

// Plotly reads a few tags in any text, links among them.
const plain = (text) => text.replace(/[&<>%]/g, (sign) => `&#${sign.charCodeAt(0)};`);

function positions(columns, axis) {
  const values = columns[axis] ?? [];
  return axis === "time" ? values.map((seconds) => seconds && new Date(1000 * seconds)) : values;
}

// Games and versions are whole, so a short axis must not be divided further.
function horizontalAxis(axis, traces) {
  const x = known(traces.flatMap((trace) => trace.x));
  const isShort = axis !== "time" && Math.max(...x) - Math.min(...x) < 6;
  return { ...AXES[axis], title: { text: AXES[axis].title, standoff: 2, font: { size: 11 } }, ...(isShort && { dtick: 1 }) };
}

function layoutOf(chart, axis, traces, colours) {
  const common = { gridcolor: colours.line, zeroline: false, automargin: true, ticklabelstandoff: 4 };
  return {
    uirevision: `${axis} ${chart.title}`, // a zoom outlasts new data
    margin: { l: 8, r: 8, t: 6, b: 20 },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    font: { family: getComputedStyle(document.body).fontFamily, size: 11, color: colours.quiet },
    showlegend: false,
    hovermode: "x unified",
    hoverlabel: { bgcolor: colours.card, bordercolor: colours.line, font: { color: colours.ink } },
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom", // a finger scrolls
    xaxis: { ...common, ...horizontalAxis(axis, traces), showgrid: false, nticks: 6, tickangle: 0, spikethickness: 1, spikecolor: colours.quiet },
    yaxis: {
      ...common,
      nticks: 6,
      exponentformat: "e",
      minexponent: chart.column?.endsWith("_per_second") ? 7 : 3,
      title: chart.column ? undefined : { text: chart.unit ?? chart.title, font: { size: 11 } },
      tickformat: chart.share ? ".0%" : chart.column === "learning_rate" ? "~g" : "",
      hoverformat: chart.share ? ".1%" : ".4~g",
      rangemode: chart.zero ? "tozero" : "normal",
      range: chart.range?.slice(), // Plotly changes it in place
      autorange: chart.reversed ? "reversed" : !chart.range,
      autorangeoptions: { include: chart.span ?? chart.even },
    },
    shapes: chart.even != null
      ? [{ type: "line", xref: "paper", x0: 0, x1: 1, y0: chart.even, y1: chart.even, line: { color: colours.quiet, width: 1, dash: "dash" } }]
      : [],
  };
}

const drawn = new WeakMap();
const resizing = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    if (target.data && target.offsetWidth) window.Plotly.Plots.resize(target);
  }
});

async function draw(card, traces, layout) {
  const plot = card.querySelector(".plot");
  const wanted = JSON.stringify([traces, layout]);
  if (drawn.get(plot) === wanted) return;
  if (traces.length) {
    const options = { displayModeBar: false, showTips: false };
    await (await plotly()).react(plot, traces, layout, options);
    resizing.observe(plot);
  } else if (plot.data) {
    window.Plotly.purge(plot);
    plot.replaceChildren();
  }
  drawn.set(plot, wanted);
}

const known = (values) => (values ?? []).filter((value) => value != null);

function smoothed(values) {
  const reach = Math.ceil(values.length / 40);
  return values.map((_, middle) => {
    const near = known(values.slice(Math.max(0, middle - reach), middle + reach + 1));
    return near.length ? near.reduce((sum, value) => sum + value) / near.length : null;
  });
}

// The policy's learning rate is 0 while the critic warms up, which would look like a fault.
function markWarmUp(card, chart, layout, x, columns, status, colours) {
  const last = (columns.updates ?? []).findLastIndex((updates) => updates <= status.warm_up);
  const note = `It is 0 for the first ${count(status.warm_up, "update")}, while the critic warms up.`;
  card.querySelector("figcaption").textContent = last < 0 ? chart.note : note;
  if (last < 0) return;
  if (last === x.length - 1) {
    card.querySelector(".latest").textContent = "0 in the warm-up";
    Object.assign(layout.yaxis, { autorange: false, range: [-0.05, 1.1].map((share) => share * status.learning_rate) });
  }
  layout.shapes.push({ type: "rect", layer: "below", x0: x[0], x1: x[last], yref: "paper", y0: 0, y1: 1, fillcolor: colours.line, opacity: 0.6, line: { width: 0 } });
}

function drawTraining(chart, columns, axis, status, colours) {
  const card = byId(`chart-${chart.column}`);
  const [x, values] = [positions(columns, axis), known(columns[chart.column])];
  card.hidden = Boolean(chart.optional && !values.length);
  const show = chart.share ? percent : figure;
  card.querySelector(".latest").textContent = values.length ? show(values.at(-1)) : "";
  const traces = [];
  if (values.length) {
    const mode = values.length > 1 ? "lines" : "markers";
    const line = { color: colours.blue, width: 1.5 };
    const raw = { x, y: columns[chart.column], name: chart.title, mode, line };
    if (chart.noisy && values.length >= SMOOTHED_FROM) {
      traces.push({ ...raw, opacity: 0.3, line: { ...line, width: 1 } });
      traces.push({ ...raw, y: smoothed(raw.y), name: "Moving average" });
    } else {
      traces.push(raw);
    }
  }
  if (values.length && columns[chart.guide]) {
    const line = { color: colours.ink, width: 1, dash: "dash" };
    traces.push({ x, y: columns[chart.guide], name: "Target", mode: "lines", line });
  }
  const layout = layoutOf(chart, axis, traces, colours);
  if (chart.column === "learning_rate") markWarmUp(card, chart, layout, x, columns, status, colours);
  return draw(card, traces, layout);
}

// An interval's end is missing where it is unbounded, and the band then stops at the estimate.
function bandOf(x, y, low, high, colour) {
  const rows = [...x.keys()].filter((row) => y[row] != null);
  const back = rows.toReversed();
  return {
    x: [...rows, ...back].map((row) => x[row]),
    y: [...rows.map((row) => low?.[row] ?? y[row]), ...back.map((row) => high?.[row] ?? y[row])],
    mode: "lines",
    fill: "toself",
    fillcolor: colour.replace("rgb", "rgba").replace(")", ", 0.14)"),
    line: { width: rows.length > 1 ? 0 : 2, color: colour },
    hoverinfo: "skip",
  };
}

// A mean rank gives the odds of finishing ahead of an opponent. Its high end is the rating's low one.
function ratingsOf(columns) {
  const rating = (rank) => (rank > 1 && rank < 4 ? 400 * Math.log10((4 - rank) / (rank - 1)) : null);
  return ["", "_high", "_low"].map((suffix) => columns[`mean_rank${suffix}`]?.map(rating));
}

function drawEvaluation(evaluations, name, axis, status, colours) {
  const [card, chart] = [byId("evaluation"), FIGURES[name]];
  const show = (value) => (value == null ? "unbounded" : chart.share ? `${(100 * value).toFixed(1)}%` : name === "rating" ? `${Math.round(value)}` : value.toFixed(2));
  const [traces, legend] = [[], []];
  Object.entries(evaluations).forEach(([player, columns], index) => {
    const opponent = OPPONENTS.get(player) ?? player;
    const [y, low, high] = name === "rating" ? ratingsOf(columns) : ["", "_low", "_high"].map((suffix) => columns[name + suffix]);
    if (!y) return;
    const [x, colour] = [positions(columns, axis), COLOURS[index % COLOURS.length]];
    const told = y.map((value, row) => `${show(value)} (${show(low?.[row])} to ${show(high?.[row])})`);
    traces.push(bandOf(x, y, low, high, colours[colour]), {
      x,
      y,
      name: plain(opponent),
      text: told.map((text, row) => `${text}, version ${columns.version[row]}`),
      hoverinfo: "x+text+name",
      mode: y.length > 60 ? "lines" : "lines+markers",
      line: { color: colours[colour], width: 2 },
    });
    const isOutdated = columns.version.at(-1) < status.rolled_back_at;
    const item = element("li", {}, "against ", element("b", {}, opponent), ` ${told.at(-1)}`, isOutdated && ", before the rollback");
    item.style.setProperty("--mark", `var(--${colour})`);
    legend.push(item);
  });
  card.querySelector(".legend").replaceChildren(...legend);
  card.querySelector("figcaption").textContent = `${chart.note} ${BANDS}`;
  return draw(card, traces, layoutOf(chart, axis, traces, colours));
}

export function buildCharts() {
  for (const [value, chart] of Object.entries(FIGURES)) {
    byId("figure").append(element("option", { value }, chart.title));
  }
  for (const chart of CHARTS) {
    const heading = [element("h2", {}, chart.title), element("span", { className: "latest" })];
    const plot = element("div", { className: "plot" });
    plot.dataset.empty = "No update yet";
    byId("charts").append(
      element("figure", { id: `chart-${chart.column}`, className: "card", hidden: Boolean(chart.optional) },
        element("div", { className: "heading" }, ...heading), plot, element("figcaption", {}, chart.note)),
    );
  }
}

export async function drawCharts(curves, status) {
  const [axis, colours] = [byId("axis").value, palette()];
  await Promise.all([
    drawEvaluation(curves.evaluations, byId("figure").value, axis, status, colours),
    ...CHARTS.map((chart) => drawTraining(chart, curves.training, axis, status, colours)),
  ]);
}
