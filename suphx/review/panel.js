// Beside the table: a decision's options, or a round's result.

const LIKELIEST = 4; // options that are listed before "all" is asked for
let allOptions = false;

const verdictName = ({ verdict }) => ({ agrees: t("Agrees"), close: t("Near tie"), differs: t("Mistake") })[verdict];
const lastMove = ({ event }, allHands) => told(event, player(event.seat), event.seat !== review.seat && !allHands);

function decisionPanel(stop, allHands) {
  const { decision, round } = stop;
  const rows = decision.options.map((_, index) =>
    (allOptions || index < LIKELIEST || index === decision.played) && optionRow(decision, index, round, review.seat));
  if (decision.played) rows.splice(1, 0, ...rows.splice(decision.played, 1)); // side by side
  const toggle = () => {
    allOptions = !allOptions;
    showPanel(stop, allHands);
    byId("more").focus({ preventScroll: true });
  };
  return [
    html("div", "heading",
      html("div", {},
        html("h2", {}, html("span", "where", `${roundName(round)} · ${t("turn {0}", decision.turn)}`), winChance(decision)),
        lastMove(stop, allHands)),
      html("span", `verdict tag ${decision.verdict}`, verdictName(decision), differs(stop) && ` ${costOf(decision.cost)}`)),
    decision.reason && html("p", "reason", reasonOf(decision.reason)),
    decision.red_five && !decision.reason && html("p", "aside", t("The agent would use {0} for it.", tiles(decision.red_five))),
    html("ol", "options", rows.slice(0, decision.played ? 2 : 1), stepByStep(decision) && html("li", {}, stepByStep(decision)),
      rows.slice(decision.played ? 2 : 1)),
    (allOptions ? rows.length > LIKELIEST : rows.includes(false)) &&
      html("button", { id: "more", class: "link", click: toggle }, allOptions ? t("Fewer moves") : t("All {0} moves", rows.length)),
  ];
}

function resultPanel(stop) {
  const chances = stop.round.standing.chances[review.seat].map((share, index) =>
    html("span", {}, placeName(index + 1), " ", html("b", {}, percent(share))));
  const last = review.whole && stop.round === review.rounds.at(-1);
  return [
    resultOf(stop, review.seat, player),
    html("p", "chances", last
      ? t("The game ends: {0}", html("b", {}, placeName(review.places[review.seat])))
      : [t("Predicted place"), chances]),
  ];
}

function showPanel(stop, allHands) {
  const heading = () => html("div", "heading",
    html("div", {}, html("h2", {}, roundName(stop.round)), lastMove(stop, allHands)));
  if (stop.over) show("panel", resultPanel(stop));
  else if (stop.decision) show("panel", decisionPanel(stop, allHands));
  else show("panel", heading(), html("p", "aside", t("No decision to review here.")));
  byId("spoken").textContent = [...byId("panel").querySelectorAll("h2, .told, .verdict, .reason")]
    .map((node) => node.textContent).join(". ");
}

// One mark for each of the round's decisions, and one for its result.
function showStrip(current, go) {
  show("strip", stops.filter((stop) => stop.round === current.round && (stop.decision || stop.over)).map((stop) => {
    const { decision } = stop;
    const label = decision ? `${t("turn {0}", decision.turn)}: ${verdictName(decision)}` : t("result");
    return html("button", {
      class: decision?.verdict ?? "result",
      title: label, "aria-label": label, "aria-current": stop === current, tabindex: -1, click: () => go(stop),
    });
  }));
}
