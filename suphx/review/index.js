// Many games: what each cost, the worst moves, and habits.

const MEAN_OF = 10; // games
const { games } = data;
const total = (name, some = games) => some.reduce((sum, game) => sum + game[name], 0);
const gameOfPage = new Map(games.map((game) => [game.page, game]));
const linkTo = (page, address) => `./${encodeURIComponent(page)}${address ? `#${address}` : ""}`;
const labelOf = (game) => game.time || game.name;
const ratio = (part, whole) => (whole ? percent(part / whole) : "–");

function showTotals() {
  const names = new Set(games.map((game) => game.player));
  const title = names.size === 1 && games[0].player.trim() ? games[0].player : t("Reviews");
  document.title = `${title} · Open Suphx`;
  show("player", nameTag(title));
  show("about", counted(games.length, "{0} games"), " · ", data.rewards.map(signed).join(" / "));
  show("totals", [
    [t("Cost per game"), tenths(total("cost") / games.length)],
    [t("Mistakes per game"), tenths(total("mistakes") / games.length)],
    [t("Agreement with the agent"), ratio(total("agreed"), total("decisions"))],
    [t("Decisions"), number(total("decisions"))],
  ].map(([name, value]) => html("div", "card", html("dt", {}, name), html("dd", {}, value))));
}

function showChart() {
  const [width, height] = [Math.max(200, byId("chart").clientWidth), 180];
  const [left, right, top, bottom] = [46, width - 8, 10, height - 22];
  const most = Number((games.reduce((found, game) => Math.max(found, game.cost), 0.1) * 1.1).toPrecision(2));
  const x = (index) => left + ((index + 0.5) * (right - left)) / games.length;
  const y = (cost) => bottom - (Math.max(0, cost) / most) * (bottom - top);
  const means = games.map((_, index) => {
    const recent = games.slice(Math.max(0, index + 1 - MEAN_OF), index + 1);
    return `${index ? "L" : "M"}${x(index)} ${y(total("cost", recent) / recent.length)}`;
  });
  const end = (index) => games[index].time.slice(0, 10) || index + 1;
  show("chart", svg("svg", { viewBox: `0 0 ${width} ${height}`, height, role: "group", "aria-label": t("Cost of each game") },
    [0, most / 2, most].map((cost) => [
      svg("path", { d: `M${left} ${y(cost)}H${right}` }),
      svg("text", { class: "axis", x: left - 6, y: y(cost) + 4 }, number(cost)),
    ]),
    svg("text", { class: "first", x: left, y: height - 5 }, end(0)),
    svg("text", { class: "last", x: right, y: height - 5 }, end(games.length - 1)),
    games.map((game, index) => svg("a", { href: linkTo(game.page), tabindex: -1 },
      svg("title", {}, `${labelOf(game)}: ${tenths(game.cost)}`),
      svg("circle", { cx: x(index), cy: y(game.cost), r: games.length > 200 ? 2.5 : 4.5 }))),
    svg("path", { class: "mean", d: means.join("") })));
}

const moveRow = (made) => html("li", {}, html("a", { href: linkTo(made.page, made.address) },
  html("b", "loss", costOf(made.cost)),
  html("span", "pair", move(made.played), html("span", "quiet", "→"), move(made.agent)),
  html("span", {}, made.reason && reasonOf(made.reason),
    html("small", {}, `${roundName(made.round)} · ${t("turn {0}", made.turn)} · ${labelOf(gameOfPage.get(made.page))}`))));

function habitCard([name, { chances, player, agent, moves }]) {
  const [title, meaning] = {
    pushing: [t("Pushing against riichi"), t("Did not discard a safe tile, though the hand had one.")],
    calls: [t("Calls"), t("Called a tile that could be called.")],
    riichi: [t("Riichi"), t("Declared riichi when it was allowed.")],
    efficiency: [t("Efficiency"), t("Kept the most tiles, while nobody was in riichi.")],
  }[name];
  const bar = (who, count, classes) => html("div", `odds ${classes}`,
    html("span", {}, who), html("b", "share", ratio(count, chances)), track(count / (chances || 1)));
  return html("div", { class: "habit", "data-habit": name },
    html("h3", {}, title),
    html("p", "quiet", meaning, " ", counted(chances, "{0} decisions")),
    bar(t("Player"), player, "agrees"), bar(t("Agent"), agent, "agent"),
    moves.length > 0 && html("details", {},
      html("summary", {}, t("The costliest differences ({0})", moves.length)),
      html("ol", "moves", moves.map(moveRow))));
}

function showGames() {
  show("games", listing([t("Game"), t("Place"), t("Agreed"), t("Mistakes"), t("Cost")], games.map((game) =>
    html("tr", {},
      html("th", {}, html("a", { href: linkTo(game.page), title: game.name }, nameTag(labelOf(game)))),
      [game.place ? placeName(game.place) : "–", ratio(game.agreed, game.decisions), game.mistakes, tenths(game.cost)]
        .map((cell) => html("td", {}, cell))))));
  byId("unread").hidden = !data.skipped.length;
  show("skipped", data.skipped.map(([name, reason]) => html("li", {}, html("b", {}, name), ": ", reason)));
}

startPage(() => {
  showTotals();
  showChart();
  show("worst", data.worst.length ? data.worst.map(moveRow) : html("li", "quiet", t("None.")));
  show("habits", Object.entries(data.habits).map(habitCard));
  showGames();
});
addEventListener("resize", showChart);
