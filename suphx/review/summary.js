// The game as a whole. `jump` takes the viewer to a stop.

const LARGEST = 6;
const gainOf = (round, seat) => round.result.scores[seat] - round.scores[seat];
const rewardGain = ({ standing }, seat) => Math.round(standing.after[seat]) - Math.round(standing.before[seat]);
const costIn = (decisions) => decisions.reduce((sum, decision) => sum + decision.cost, 0);
const agreed = (decisions) => decisions.filter((decision) => !decision.played).length;

function showHeader() {
  const { rules, rounds, seat, places, whole } = review;
  const decisions = decisionStops.map((stop) => stop.decision);
  document.title = `${nameOf(seat)} · ${t("Game review")} · Open Suphx`;
  show("player", player(seat));
  show("about", [
    whole ? placeName(places[seat]) : t("Part of a game"),
    t("cost {0}", tenths(costIn(decisions))),
    counted(decisions.filter((decision) => decision.verdict === "differs").length, "{0} mistakes"),
    rules.east_only ? t("East only") : t("East-South"),
    counted(rounds.length, "{0} rounds"),
    !rules.red_fives && t("no red fives"),
    !rules.open_tanyao && t("no open tanyao"),
  ].filter(Boolean).join(" · "));
  show("standings", [...SEATS].sort((a, b) => places[a] - places[b]).map((each) =>
    html("li", each === seat ? "own" : "",
      html("span", "quiet", placeName(places[each]), " ", player(each)),
      html("b", {}, number(review.scores[each])))));
  byId("departures").hidden = !review.notes.length;
  byId("departures").open = innerHeight > 700;
  show("notes", review.notes.map((note) => html("li", {}, note)));
  const marks = { tsumogiri: t("discarded as drawn"), turned: t("riichi"), claimed: t("called"), dora: t("dora") };
  show("legend", Object.entries(marks).map(([classes, meaning]) => html("span", {}, tile("3p", classes), meaning)));
  const keys = (...names) => html("span", {}, names.map((name) => [html("kbd", {}, name), " "]));
  show("keys", t("{0}decisions · {1}every move · {2}differences · {3}rounds · {4}hands",
    keys("←", "→"), keys("⇧ ←", "⇧ →"), keys("P", "N"), keys("[", "]"), keys("H")));
}

function topicOf({ options, played }) {
  const moves = options.map((option) => option.move);
  if (["tsumo", "ron", "nine terminals"].some((name) => moves.includes(name))) return t("Wins");
  if (moves.includes("pass") || options[0].move === "kong" || options[played].move === "kong") return t("Calls");
  return moves.includes("riichi") ? t("Riichi") : t("Discards");
}

function showAgreement() {
  const decisions = decisionStops.map((stop) => stop.decision);
  if (!decisions.length) return show("agreement", html("p", "quiet", t("This seat had no decision to make.")));
  const share = (100 * agreed(decisions)) / decisions.length;
  const ring = svg("svg", { class: "ring", viewBox: "-50 -50 100 100" },
    svg("circle", { r: 44 }),
    share > 0 && svg("circle", {
      class: "filled", r: 44, pathLength: 100, "stroke-dasharray": `${share} 100`, transform: "rotate(-90)",
    }),
    svg("text", { class: "figure", y: 4 }, `${share.toFixed(1)}%`),
    svg("text", { y: 19 }, `${agreed(decisions)} / ${decisions.length}`));
  const rows = [t("Discards"), t("Calls"), t("Riichi"), t("Wins")].map((topic) => {
    const made = decisions.filter((decision) => topicOf(decision) === topic);
    return made.length > 0 && html("div", {},
      html("dt", {}, topic), html("dd", {}, html("b", {}, agreed(made)), ` / ${made.length}`));
  });
  show("agreement", ring, html("dl", {}, rows));
}

function showMistakes(jump) {
  const mistakes = decisionStops.filter((stop) => stop.decision.verdict === "differs");
  const rows = mistakes.sort((a, b) => b.decision.cost - a.decision.cost).slice(0, LARGEST).map((stop) => {
    const { options, played, cost, turn, red_five: five } = stop.decision;
    const agents = { ...options[0], tiles: five ?? options[0].tiles };
    return html("li", {}, html("button", { click: () => jump(stop) },
      html("span", "moves", move(options[played]), html("span", "quiet", "→"), move(agents)),
      html("small", {}, html("b", "loss", costOf(cost)), html("span", {}, `${shortName(stop.round)} ${t("turn {0}", turn)}`))));
  });
  show("mistakes", rows.length ? rows : html("li", "quiet", t("None.")));
}

function showChart(jump) {
  const { rounds, rewards, seat } = review;
  const [width, height] = [Math.max(200, byId("chart").clientWidth), 156];
  const [left, right, top, bottom] = [36, width - 16, 16, height - 24];
  const [least, most] = [Math.min(...rewards), Math.max(...rewards)];
  const band = (right - left) / rounds.length;
  const x = (index) => left + index * band;
  const y = (reward) => bottom - ((reward - least) / (most - least)) * (bottom - top);
  const line = (each) => rounds.map(({ standing }, index) =>
    `M${x(index)} ${y(standing.before[each])}L${x(index + 1)} ${y(standing.after[each])}`).join("");
  const own = rounds.map(({ standing }) => [standing.before[seat], standing.after[seat]]);
  const bands = rounds.map((round, index) => svg("g", { class: "band", click: () => jump(openingOf(round)) },
    svg("title", {}, `${roundName(round)}: ${own[index].map((r) => signed(Math.round(r))).join(" → ")}`),
    svg("rect", { x: x(index), y: 2, width: band, height: height - 2, rx: 5 }),
    index % Math.ceil(28 / band) === 0 && svg("text", { x: x(index + 0.5), y: height - 6 }, shortName(round))));
  const end = own.at(-1)[1];
  show("rewards", `${placeName(1)} ${signed(rewards[0])} … ${placeName(4)} ${signed(rewards[3])}`);
  show("chart", svg("svg", { viewBox: `0 0 ${width} ${height}`, height, role: "img", "aria-label": t("Predicted final reward") },
    bands,
    rewards.map((reward) => [
      svg("path", { class: "grid", d: `M${left} ${y(reward)}H${right}` }),
      svg("text", { class: "axis", x: left - 6, y: y(reward) + 4 }, signed(reward)),
    ]),
    SEATS.map((each) => each !== seat && svg("path", { class: "rival", d: line(each) })),
    svg("path", { class: "own", d: line(seat) }),
    own.map(([, after], index) => svg("circle", { cx: x(index + 1), cy: y(after), r: 3.2 })),
    svg("text", { class: "end", x: right, y: y(end) - 7 }, signed(Math.round(end)))));
}

function showRounds(jump) {
  const { rounds, seat } = review;
  show("round", rounds.map((round, index) => html("option", { value: index }, roundName(round))));
  const headings = [t("Round"), t("Result"), t("Cost"), t("Points"), t("Reward")];
  show("rounds", listing(headings, rounds.map((round) => {
    const { wins, ending } = round.result;
    const result = wins.map((win) => html("div", {}, winTold(win, player), ` · ${number(win.score.points)}`,
      html("small", {}, Object.keys(win.score.yaku).map(translated).join(", "))));
    return html("tr", { click: () => jump(endOf(round)) },
      html("th", {}, html("button", { "aria-label": roundName(round) }, shortName(round))),
      html("td", {}, wins.length ? result : term(ending)),
      html("td", {}, tenths(costIn(round.decisions))),
      html("td", {}, change(gainOf(round, seat))),
      html("td", {}, change(rewardGain(round, seat))));
  })));
}
