// A round's result: each win, and who paid what. `player` makes a seat's name.

function sizeOf({ han, fu, yakuman }) {
  if (yakuman) return yakuman > 1 ? `${yakuman} × ${t("yakuman")}` : term("yakuman");
  const limits = [[13, t("counted yakuman")], [11, t("sanbaiman")], [8, t("baiman")], [6, t("haneman")]];
  const limit = limits.find(([least]) => han >= least)?.[1] ?? ((han === 5 || fu * 2 ** (han + 2) >= 2000) && t("mangan"));
  if (limit) return `${t("{0} han", han)} · ${limit}`;
  return han ? (fu ? t("{0} han {1} fu", han, fu) : t("{0} han", han)) : "";
}

const winTold = ({ seat, payer }, player) =>
  payer === null ? t("{0} wins by tsumo", player(seat)) : t("{0} wins by ron from {1}", player(seat), player(payer));

function winCard(stop, win, player) {
  const { seats, indicators, dora } = tableAt(stop);
  const { hand, melds } = seats[win.seat];
  const won = stop.round.events.findLast((e) => e.seat === win.seat && ["ron", "tsumo"].includes(e.type));
  const melded = melds.map((meld) => tiles(meld.flatMap(({ name, added }) => (added ? [name, added] : [name])), dora));
  const ura = "riichi" in win.score.yaku || "double riichi" in win.score.yaku ? stop.round.ura : [];
  return html("div", "win",
    html("p", "told", winTold(win, player)),
    html("p", "winning", tiles(sorted(hand), dora), melded,
      won && html("span", { class: "won", title: t("The winning tile") }, tiles([won.tile], dora))),
    html("p", "worth", html("b", {}, number(win.score.points)), sizeOf(win.score)),
    html("ul", "yaku", Object.entries(win.score.yaku).map(([name, han]) =>
      html("li", {}, term(name), !win.score.yakuman && html("b", {}, han)))),
    html("p", "aside", t("Dora indicators {0}", tiles(indicators)), ura.length > 0 && [" ", t("Ura {0}", tiles(ura))]));
}

function resultOf(stop, own, player) {
  const { round } = stop;
  const { result } = round;
  const parts = Object.entries({ hand: t("Hand"), honba: t("Honba"), sticks: t("Sticks") })
    .filter(([part]) => part === "hand" || result.payments.some((paid) => paid[part]));
  const rows = SEATS.map((seat) => html("tr", seat === own ? "own" : "",
    html("th", {}, player(seat), result.ready.includes(seat) && html("span", "tag agrees", t("Ready"))),
    parts.map(([part]) => html("td", {}, change(result.payments[seat][part]))),
    html("td", {}, number(result.scores[seat]))));
  return [
    html("div", "heading", html("div", {},
      html("h2", {}, `${roundName(round)} · ${t("result")}`),
      !result.wins.length && html("span", "told", term(result.ending)))),
    result.wins.map((win) => winCard(stop, win, player)),
    html("table", "payments", listing(["", ...parts.map(([, name]) => name), t("Score")], rows)),
  ];
}
