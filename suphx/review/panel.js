// Beside the table: a decision's options, or a round's result.

const LIKELIEST = 4; // options that are listed before "all" is asked for
let allOptions = false;

function prospectOf({ shanten, accepted, reach, horizon, then }) {
  const count = Object.values(accepted).reduce((sum, copies) => sum + copies, 0);
  const scores = reach.map(([draws, score]) =>
    html("span", "reach", html("b", {}, number(score)), ` in ${counted(draws, "draw")}`));
  return html("div", "prospect",
    html("p", {},
      then && html("span", "then", "then ", tile(then)),
      html("b", shanten ? "shanten" : "shanten ready", shanten ? `${shanten}-shanten` : "Ready"),
      html("b", "acceptance", counted(count, "tile")),
      scores.length ? scores : shanten < horizon && html("span", "reach", `no win in ${horizon} draws`)),
    html("p", "accepted", Object.entries(accepted).map(([name, copies]) =>
      html("span", copies ? "" : "gone", tile(name), html("small", {}, copies)))));
}

function optionRow(decision, option, index) {
  const played = index === decision.played;
  return html("li", `option ${markOf(decision, index)}`,
    html("div", "choice", move(option)),
    html("div", "odds",
      html("b", "share", percent(option.probability)),
      html("span", "track", html("span", { style: { width: `${100 * option.probability}%` } })),
      !index && html("span", "tag agent", "Agent"),
      played && html("span", `tag ${verdictOf(decision)}`, "Played")),
    option.prospect && prospectOf(option.prospect));
}

function told({ type, seat, tile: name, tsumogiri }, allHands) {
  const hidden = type === "draw" && seat !== review.seat && !allHands;
  const verb = {
    draw: "draws", discard: "discards", riichi: "declares riichi", chow: "calls chow on", pong: "calls pong on",
  }[type] ?? (type === "added kong" ? "adds to a kong" : `makes ${type === "open kong" ? "an" : "a"} ${type} of`);
  return html("span", "told", player(seat), ` ${verb} `, name && !hidden && tile(name), tsumogiri && " as drawn");
}

function decisionPanel(stop, allHands) {
  const { decision } = stop;
  const verdict = verdictOf(decision);
  const rows = decision.options.map((option, index) =>
    (allOptions || index < LIKELIEST || index === decision.played) && optionRow(decision, option, index));
  if (decision.played) rows.splice(1, 0, ...rows.splice(decision.played, 1)); // side by side
  const toggle = () => {
    allOptions = !allOptions;
    showPanel(stop, allHands);
    byId("more").focus({ preventScroll: true });
  };
  return [
    html("div", "heading",
      html("div", {}, html("h2", {}, `${roundName(stop.round)} · turn ${turnOf(stop)}`), told(stop.event, allHands)),
      html("span", `verdict tag ${verdict}`, { agrees: "Agrees", close: "Close call", differs: "Differs" }[verdict])),
    decision.red_five && html("p", "aside", "The agent would use ", tiles(decision.red_five), " for it."),
    html("ol", "options", rows),
    (allOptions ? rows.length > LIKELIEST : rows.includes(false)) &&
      html("button", { id: "more", click: toggle }, allOptions ? "Fewer moves" : `All ${rows.length} moves`),
  ];
}

function sizeOf({ han, fu, yakuman }) {
  if (yakuman) return yakuman > 1 ? `${yakuman} × yakuman` : "Yakuman";
  const limits = [[13, "counted yakuman"], [11, "sanbaiman"], [8, "baiman"], [6, "haneman"]];
  const limit = limits.find(([least]) => han >= least)?.[1] ?? ((han === 5 || fu * 2 ** (han + 2) >= 2000) && "mangan");
  return limit ? `${han} han · ${limit}` : han ? `${han} han${fu ? ` ${fu} fu` : ""}` : "";
}

const winTold = ({ seat, payer }) =>
  [player(seat), payer === null ? " wins by tsumo" : [" wins by ron from ", player(payer)]];

function winCard(stop, win) {
  const table = tableAt(stop);
  const { hand, melds } = table.seats[win.seat];
  const won = stop.round.events.findLast((e) => e.seat === win.seat && ["ron", "tsumo"].includes(e.type));
  const melded = melds.map((meld) => tiles(meld.flatMap(({ name, added }) => (added ? [name, added] : [name]))));
  const ura = "riichi" in win.score.yaku || "double riichi" in win.score.yaku ? stop.round.ura : [];
  return html("div", "win",
    html("p", "told", winTold(win)),
    html("p", "winning", tiles(sorted(hand)), won && html("span", "tiles", tile(won.tile, "dora")), melded),
    html("p", "worth", html("b", {}, number(win.score.points)), sizeOf(win.score)),
    html("ul", "yaku", Object.entries(win.score.yaku).map(([name, han]) =>
      html("li", {}, capital(name), !win.score.yakuman && html("b", {}, han)))),
    html("p", "aside", "Dora indicators ", tiles(table.indicators), ura.length > 0 && [" Ura ", tiles(ura)]));
}

const gainOf = (round, seat) => round.result.scores[seat] - round.scores[seat];
const rewardGain = ({ standing }, seat) => Math.round(standing.after[seat]) - Math.round(standing.before[seat]);

function resultPanel(stop) {
  const { round } = stop;
  const { result, standing } = round;
  const rows = SEATS.map((seat) => html("tr", seat === review.seat ? "own" : "",
    html("th", {}, player(seat), result.ready.includes(seat) && html("span", "tag agrees", "Ready")),
    html("td", {}, change(gainOf(round, seat))),
    html("td", {}, number(result.scores[seat]))));
  const chances = standing.chances[review.seat].map((share, place) =>
    html("span", {}, html("b", {}, percent(share)), ` ${PLACES[place]}`));
  const last = review.whole && round === review.rounds.at(-1);
  return [
    html("div", "heading", html("div", {},
      html("h2", {}, `${roundName(round)} · result`),
      !result.wins.length && html("span", "told", capital(result.ending)))),
    result.wins.map((win) => winCard(stop, win)),
    html("table", "payments", html("tbody", {}, rows)),
    html("p", "chances", last
      ? ["The game ends: ", html("b", {}, `${PLACES[review.places[review.seat] - 1]} place`)]
      : ["Predicted place", chances]),
  ];
}

function showPanel(stop, allHands) {
  const heading = () => html("div", "heading",
    html("div", {}, html("h2", {}, roundName(stop.round)), told(stop.event, allHands)));
  if (stop.over) show("panel", resultPanel(stop));
  else if (stop.decision) show("panel", decisionPanel(stop, allHands));
  else show("panel", heading(), html("p", "aside", "No decision to review here."));
  byId("spoken").textContent = [...byId("panel").querySelectorAll("h2, .told, .verdict")]
    .map((node) => node.textContent).join(". ");
}

// One mark for each of the round's decisions, and one for its result.
function showStrip(current, go) {
  show("strip", stops.filter((stop) => stop.round === current.round && (stop.decision || stop.over)).map((stop) => {
    const label = stop.over ? "Result" : `Turn ${turnOf(stop)}: ${verdictOf(stop.decision)}`;
    return html("button", {
      class: stop.over ? "result" : verdictOf(stop.decision),
      title: label, "aria-label": label, "aria-current": stop === current, tabindex: -1, click: () => go(stop),
    });
  }));
}
