// The game as a whole. `jump` takes the viewer to a stop.

const LARGEST = 6;
const openingOf = (round) =>
  decisionStops.find((stop) => stop.round === round) ?? stops.find((stop) => stop.round === round);
const resultOf = (round) => stops.find((stop) => stop.round === round && stop.over);
const agreed = (decisions) => decisions.filter((decision) => !decision.played).length;

function showHeader() {
  const { rules, rounds, seat, places, whole } = review;
  document.title = `${nameOf(seat)} · game review · Open Suphx`;
  show("player", player(seat));
  show("about", [
    whole ? `${PLACES[places[seat] - 1]} place` : "Part of a game",
    rules.east_only ? "East only" : "East-South",
    counted(rounds.length, "round"),
    !rules.red_fives && "no red fives",
    !rules.open_tanyao && "no open tanyao",
  ].filter(Boolean).join(" · "));
  show("standings", [...SEATS].sort((a, b) => places[a] - places[b]).map((each) =>
    html("li", each === seat ? "own" : "",
      html("span", "quiet", PLACES[places[each] - 1], " ", player(each)),
      html("b", {}, number(review.scores[each])))));
  show("notes", review.notes.map((note) => html("li", {}, html("b", {}, "Note "), note)));
  show("legend", [["tsumogiri", "discarded as drawn"], ["turned", "riichi"], ["claimed", "called"], ["dora", "dora"]]
    .map(([classes, meaning]) => html("span", {}, tile("3p", classes), meaning)));
}

function topicOf({ options, played }) {
  const moves = options.map((option) => option.move);
  if (["tsumo", "ron", "nine terminals"].some((name) => moves.includes(name))) return "Wins";
  if (moves.includes("pass") || options[0].move === "kong" || options[played].move === "kong") return "Calls";
  return moves.includes("riichi") ? "Riichi" : "Discards";
}

function showAgreement() {
  const decisions = decisionStops.map((stop) => stop.decision);
  if (!decisions.length) return show("agreement", html("p", "quiet", "This seat had no decision to make."));
  const share = (100 * agreed(decisions)) / decisions.length;
  const ring = svg("svg", { class: "ring", viewBox: "-50 -50 100 100" },
    svg("circle", { r: 44 }),
    share > 0 && svg("circle", {
      class: "filled", r: 44, pathLength: 100, "stroke-dasharray": `${share} 100`, transform: "rotate(-90)",
    }),
    svg("text", { class: "figure", y: 4 }, `${share.toFixed(1)}%`),
    svg("text", { y: 19 }, `${agreed(decisions)} of ${decisions.length}`));
  const rows = ["Discards", "Calls", "Riichi", "Wins"].map((topic) => {
    const made = decisions.filter((decision) => topicOf(decision) === topic);
    return made.length > 0 && html("div", {},
      html("dt", {}, topic), html("dd", {}, html("b", {}, agreed(made)), ` / ${made.length}`));
  });
  show("agreement", ring, html("dl", {}, rows));
}

function showDisagreements(jump) {
  const largest = stops.filter(differs).sort((a, b) => gapOf(b.decision) - gapOf(a.decision)).slice(0, LARGEST);
  const rows = largest.map((stop) => {
    const { options, played } = stop.decision;
    return html("li", {}, html("button", { click: () => jump(stop) },
      html("span", "moves", move(options[played]), html("span", "quiet", "→"), move(options[0])),
      html("small", {}, `${shortName(stop.round)} turn ${turnOf(stop)}`,
        html("span", {}, `${percent(options[played].probability)} → ${percent(options[0].probability)}`))));
  });
  show("disagreements", rows.length ? rows : html("li", "quiet", "None: the agent plays it the same way."));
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
  show("rewards", `${PLACES[0]} ${signed(rewards[0])} … ${PLACES[3]} ${signed(rewards[3])}`);
  show("chart", svg("svg", { viewBox: `0 0 ${width} ${height}`, height, role: "img", "aria-label": "The predicted final reward; the table of rounds has its changes" },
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
  byId("rounds").tBodies[0].append(...rounds.map((round) => {
    const { wins, ending } = round.result;
    const result = wins.map((win) => html("div", {}, winTold(win), ` · ${number(win.score.points)}`,
      html("small", {}, Object.keys(win.score.yaku).join(", "))));
    return html("tr", { click: () => jump(resultOf(round)) },
      html("th", {}, html("button", { "aria-label": roundName(round) }, shortName(round))),
      html("td", {}, wins.length ? result : capital(ending)),
      html("td", {}, `${agreed(round.decisions)}/${round.decisions.length}`),
      html("td", {}, change(gainOf(round, seat))),
      html("td", {}, change(rewardGain(round, seat))));
  }));
}
