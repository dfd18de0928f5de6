// A decision's options, each with what it risks, what it leaves and what it costs.

const shantenName = (shanten) => (shanten ? t("{0}-shanten", shanten) : t("Ready"));
const points = (value) => (value ? number(value) : t("no yaku"));
const range = ([least, most]) => (least === most ? points(most) : `${points(least)} – ${points(most)}`);

function reasonOf({ about, agent, played }) {
  return {
    win: () => t("The agent takes the win."),
    "red five": () => t("The agent keeps the red five."),
    "deal in": () => t("{0} to deal in, against {1} for the agent's move.", risk(played), risk(agent)),
    shanten: () => (agent
      ? t("The agent's move leaves {0}-shanten, against {1}-shanten.", agent, played)
      : t("The agent's move leaves the hand ready.")),
    furiten: () => t("The agent's move avoids furiten."),
    tiles: () => t("The agent's move keeps {0} more tiles.", agent - played),
    ron: () => t("The agent's move can win {0} by ron, against {1}.", points(agent), points(played)),
    reach: () => t("The agent's move can reach {0}, against {1}.", points(agent), points(played)),
  }[about]();
}

function scoresOf({ shanten, draws, winnings, reach, horizon }) {
  const score = (words) => html("span", "reach", words);
  const bold = (text) => html("b", {}, text);
  if (winnings) {
    return [
      winnings.furiten && html("b", "loss", t("Furiten")),
      winnings.ron && score(t("ron {0}", bold(range(winnings.ron)))),
      winnings.tsumo && score(t("tsumo {0}", bold(range(winnings.tsumo)))),
    ];
  }
  if (reach.length) return reach.map(([needed, value]) => score(t("{0} in {1} draws", bold(number(value)), needed)));
  if (shanten && shanten >= draws) return score(t("too few draws left"));
  return shanten < horizon && score(t("no win in {0} draws", horizon));
}

// `winds` are those of the right, opposite and left players.
function dangerOf({ deal_in: chance, safety }, winds) {
  const against = (mark) => winds.filter((_, index) => safety[index] === mark).sort().map(windLetter).join(" ");
  return html("p", "danger",
    chance !== null && html("span", chance >= 0.05 ? "risk loss" : "risk", t("deals in {0}", html("b", {}, risk(chance)))),
    ["safe", "suji", "wall"].map((mark) =>
      against(mark) && html("span", `safety ${mark}`, term(mark), " ", html("b", {}, against(mark)))));
}

function prospectOf(option, played, winds) {
  const { shanten, accepted, then } = option.prospect;
  const count = Object.values(accepted).reduce((sum, copies) => sum + copies, 0);
  return html("div", "prospect",
    html("p", {},
      then && html("span", "then", played ? t("then {0}", tile(then)) : t("then, say, {0}", tile(then))),
      html("b", shanten ? "shanten" : "shanten ready", shantenName(shanten)),
      html("b", "acceptance", counted(count, "{0} tiles")),
      scoresOf(option.prospect)),
    option.safety && dangerOf(option, winds),
    html("p", "accepted", Object.entries(accepted).map(([name, copies]) =>
      html("span", copies ? "" : "gone", tile(name), html("small", {}, copies)))));
}

function optionRow(decision, index, round, seat) {
  const [option, played] = [decision.options[index], index === decision.played];
  const winds = [1, 2, 3].map((step) => windOf(round, seat + step));
  const agents = decision.options[0].value + (decision.red_five ? decision.cost : 0);
  return html("li", `option ${markOf(decision, index)}`,
    html("div", "choice", move(option)),
    html("div", "odds",
      html("b", "share", percent(option.probability)),
      track(option.probability),
      html("span", "marks",
        index > 0 && html("span", { class: "cost", title: t("Cost") }, costOf(played ? decision.cost : agents - option.value)),
        !index && html("span", "tag agent", t("Agent")),
        played && html("span", `tag ${decision.verdict}`, t("Played")))),
    option.prospect && prospectOf(option, played, winds));
}

// Why the agent's move may have a lower percentage than another.
function stepByStep({ options }) {
  const likelier = options.find((option) => option.probability > options[0].probability);
  return likelier && html("p", "aside steps", t(
    "The agent decides step by step. It first declines {0}, which has under 50% at that step, and then takes the likeliest of the rest.",
    move(likelier)));
}

const winChance = ({ win }) => typeof win === "number" && html("span", "wins", t("wins {0}", percent(win)));
