// The table, with the viewer's seat at the bottom. Each seat is drawn as if it sat there, about
// the table's centre, and then turned into place.

const HALF = 350; // from the centre to the top and the sides
const BOTTOM = 424; // further, for a larger hand and the bars over it
const CENTRE = 118;
const RIVER_TILE = 38;
const TALL = 4 / 3;

// (x, y) is the lower left corner.
function placed(table, name, x, y, width, { turned, classes = "" } = {}) {
  const where = turned ? `translate(${x} ${y}) rotate(-90)` : `translate(${x} ${y - width * TALL})`;
  return svg("use", {
    href: `#tile-${name}`,
    transform: `${where} scale(${width / 60})`,
    class: `${classes}${table.dora.has(kindOf(name)) ? " dora" : ""}${turned ? " turned" : ""}`,
  });
}

function outline(x, y, width, turned, classes) {
  const [across, down] = turned ? [width * TALL, width] : [width, width * TALL];
  return svg("rect", { class: `outline ${classes}`, x, y: y - down, width: across, height: down, rx: 5 });
}

function drawRiver(table, seat, latest) {
  let x = 0;
  let mark = null;
  const drawn = seat.river.map((discard, index) => {
    if (index % 6 === 0 && index < 18) x = -3 * RIVER_TILE;
    const y = CENTRE + 7 + (Math.min(2, Math.floor(index / 6)) + 1) * RIVER_TILE * TALL;
    const classes = ["tsumogiri", "claimed"].filter((name) => discard[name]).join(" ");
    const node = placed(table, discard.name, x, y, RIVER_TILE, { turned: discard.turned, classes });
    if (latest && index === seat.river.length - 1) mark = outline(x, y, RIVER_TILE, discard.turned, "latest");
    x += RIVER_TILE * (discard.turned ? TALL : 1);
    return node;
  });
  return svg("g", "river", drawn, mark);
}

// From `right` leftwards, the first meld outermost. Also gives the width that they take.
function drawMelds(table, seat, right, y, width) {
  let x = right;
  const drawn = seat.melds.map((meld) => {
    const nodes = [...meld].reverse().map(({ name, turned, added }) => {
      x -= width * (turned ? TALL : 1);
      return [name, added].map((each, level) =>
        each && placed(table, each, x, y - level * width, width, { turned }));
    });
    x -= width / 6;
    return nodes;
  });
  return [svg("g", "melds", drawn), right - x];
}

const markOf = (decision, index) =>
  index === decision.played ? `played ${decision.verdict}` : index ? "" : "agent";

// The agent's probability over each tile that may go, and the two choices.
function drawAdvice(decision, spots, y, width) {
  const spotOf = (name, tsumogiri) => {
    const same = spots.filter((spot) => spot.name === name);
    return tsumogiri ? same.at(-1) : same[0];
  };
  const top = y - width * TALL - 5;
  return decision.options.map((option, index) => {
    if (option.move !== "discard") return null;
    const played = index === decision.played;
    const { x } = spotOf(option.tiles[0], played && decision.tsumogiri);
    const height = 34 * option.probability;
    const classes = markOf(decision, index);
    return svg("g", `advice ${classes}`,
      option.probability >= 0.005 && [
        svg("rect", { class: "bar", x: x + 7, y: top - height - 2, width: width - 14, height: height + 2, rx: 2 }),
        svg("text", { x: x + width / 2, y: top - height - 7 }, Math.round(100 * option.probability)),
      ],
      classes && outline(x, y, width, false, ""));
  });
}

// Where each concealed tile lies, the drawn one last, and how wide they are.
function layHand(table, seat, own) {
  const [edge, y] = own ? [HALF - 12, BOTTOM - 14] : [HALF - 66, HALF - 10];
  const full = own ? 47 : 34;
  const [, meldsAtFull] = drawMelds(table, seat, 0, 0, full * 0.86);
  const width = full * Math.min(1, (2 * edge) / (meldsAtFull + (seat.hand.length + 1.3) * full));
  const left = own || seat.melds.length ? -edge : -7 * width;
  const spots = sorted(seat.hand).map((name, index) => ({ name, x: left + index * width }));
  if (seat.drawn) spots.push({ name: seat.drawn, x: left + (seat.hand.length + 0.3) * width, drawn: true });
  return { spots, edge, y, width };
}

function drawHand(table, seat, { own, open, decision }) {
  const { spots, edge, y, width } = layHand(table, seat, own);
  return [
    svg("g", "hand", spots.map(({ name, x }) => placed(table, open ? name : "back", x, y, width))),
    drawMelds(table, seat, edge, y, width * 0.86)[0],
    decision && drawAdvice(decision, spots, y, width),
  ];
}

// A winner takes the sticks, so that they are then in the score and no longer on the table.
const sticksTaken = ({ round, over }) => over && round.result.wins.length > 0;

function stick(x, y, length, classes) {
  return svg("g", { class: `stick ${classes}`, transform: `translate(${x} ${y})` },
    svg("rect", { x: -length / 2, y: -4, width: length, height: 8, rx: 4 }), svg("circle", { r: 2.6 }));
}

function drawCentre(table, stop) {
  const { round, over } = stop;
  const width = Math.min(34, 150 / table.indicators.length);
  const start = (-width * table.indicators.length) / 2;
  const plain = { dora: new Set() };
  return svg("g", "centre",
    svg("text", { class: "round", y: -42 }, plainName(round)),
    svg("g", "indicators", table.indicators.map((name, index) =>
      placed(plain, name, start + index * width, 16, width))),
    svg("text", { y: 39 }, over ? "" : t("{0} left", table.left)),
    stick(-50, 56, 26, "honba"), svg("text", { x: -20, y: 62 }, round.honba),
    stick(22, 56, 26, ""), svg("text", { class: "deposits", x: 52, y: 62 }, sticksTaken(stop) ? 0 : round.deposits));
}

function drawSeat(table, stop, index, viewer, allHands) {
  const { round, over, event } = stop;
  const seat = table.seats[index];
  const own = index === viewer;
  const shows = over && (
    round.result.ready.includes(index) ||
    round.events.some((e) => e.seat === index && ["tsumo", "ron", "nine terminals"].includes(e.type)));
  const acts = table.turn === index;
  const latest = acts && (over ? round.events.at(-1).type === "ron" && round.events.findLast(
    (e) => !["ron", "dora indicator"].includes(e.type)).type === "discard" : event?.type === "discard");
  const next = round.events.slice(stop.events).find((e) => e.type === "discard");
  const decision = own && stop.decision && { ...stop.decision, tsumogiri: next?.tsumogiri };
  const side = (index - viewer + 4) % 4;
  const wind = windOf(round, index);
  // The score across the table is turned upright again.
  const upright = side === 2 ? { transform: `rotate(180 0 ${CENTRE - 30})` } : {};
  return svg("g", { class: "seat", "data-seat": index, transform: `rotate(${-90 * side})` },
    svg("text", { class: `score${acts && !over ? " acts" : ""}`, y: CENTRE - 22, ...upright },
      svg("tspan", wind ? "wind" : "wind dealer", `${windLetter(wind)} `),
      number(over ? round.result.scores[index] : seat.score)),
    seat.deposited && !sticksTaken(stop) && stick(0, CENTRE - 9, 96, "riichi"),
    drawRiver(table, seat, latest),
    drawHand(table, seat, { own, open: own || allHands || shows, decision }));
}

// The moves that are no discard: in a row over the hand, or in the corner if bars stand there.
function drawOffers(table, decision) {
  const offers = [...decision.options.entries()].filter(([, option]) => option.move !== "discard");
  const inRow = offers.length === decision.options.length;
  const width = Math.min(156, (2 * HALF - 24) / offers.length);
  return offers.map(([index, option], place) => {
    const [x, y] = inRow ? [(place - (offers.length - 1) / 2) * width, 314] : [210, 300 - 42 * place];
    // Two chows, or two kongs, are told apart by their tiles.
    const own = offers.filter(([, other]) => other.move === option.move).length > 1 ? option.tiles : [];
    const share = percent(option.probability);
    return svg("g", { class: `advice offer ${markOf(decision, index)}`, transform: `translate(${x} ${y})` },
      svg("rect", { x: 4 - width / 2, y: -20, width: width - 8, height: 40, rx: 14 }),
      own.map((name, at) => placed(table, name, (at - own.length) * 24 + 2, 16, 24)),
      svg("text", { x: own.length ? 26 : 0, y: 7 }, own.length ? share : `${moveWord(option.move)} ${share}`));
  });
}

// A seat's wind, name and chance of being ready. What it has just called out lies over the wind,
// where no tile is.
function plate(stop, seat, viewer, name) {
  const [side, wind] = [(seat - viewer + 4) % 4, windOf(stop.round, seat)];
  const calls = stop.over
    ? stop.round.events.filter((event) => ["ron", "tsumo"].includes(event.type))
    : [stop.event].filter((event) => /riichi$|chow|pong|kong/.test(event?.type) && !stop.decision);
  const call = calls.find((event) => event.seat === seat);
  const ready = stop.decision?.ready?.[side - 1];
  return html("div", `plate side${side}`,
    call ? html("span", "call", term(call.type.split(" ").at(-1))) : html("span", wind ? "wind" : "wind dealer", term(HONOURS[wind])),
    nameTag(name),
    ready !== undefined && html("span", ready >= 0.5 ? "readiness likely" : "readiness", t("ready {0}", percent(ready))));
}

// `stop` is a round, how many of its events have happened, and the decision there, if any.
function showTable({ seat: viewer, names }, stop, allHands) {
  const table = tableAt(stop);
  const view = { viewBox: `${-HALF} ${-HALF} ${2 * HALF} ${HALF + BOTTOM}`, role: "img" };
  const hand = sorted(table.seats[viewer].hand).map(tileWord).join(" ");
  show("table", SEATS.map((seat) => plate(stop, seat, viewer, nameAmong(names, seat))),
    svg("svg", { ...view, "aria-label": `${roundName(stop.round)}: ${hand}` },
      svg("rect", { class: "console", x: -CENTRE, y: -CENTRE, width: 2 * CENTRE, height: 2 * CENTRE, rx: 16 }),
      drawCentre(table, stop),
      SEATS.map((seat) => drawSeat(table, stop, seat, viewer, allHands)),
      stop.decision?.verdict && drawOffers(table, stop.decision)));
  return table;
}
