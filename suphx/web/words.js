// Numbers, names, tiles and moves as a player reads them.

const SEATS = [0, 1, 2, 3];
const HONOURS = ["east", "south", "west", "north", "white", "green", "red"];

const number = (value) => value.toLocaleString("en-US").replace("-", "−");
const tenths = (value) => (Math.round(10 * value) / 10 || 0).toFixed(1).replace("-", "−");
const signed = (value) => (value > 0 ? "+" : "") + number(value || 0);
const costOf = (cost) => (cost <= -0.05 ? "+" : "") + tenths(-cost);
const change = (value) => html("span", value > 0 ? "gain" : value < 0 ? "loss" : "quiet", signed(value));
const placeName = (place) => [t("1st"), t("2nd"), t("3rd"), t("4th")][place - 1];

function nameAmong(names, seat) {
  const name = names[seat];
  return names.indexOf(name) === names.lastIndexOf(name) ? name : `${name} ${seat}`;
}

const nameTag = (name) => html("bdi", { class: "name", title: name }, name);
const windOf = (round, seat) => (seat - (round.number % 4) + 4) % 4; // 0 is East
const windLetter = (wind) => [t("E"), t("S"), t("W"), t("N")][wind];
const roundWind = (round) => Math.floor(round.number / 4);
const plainName = (round) => t("{0} {1}", term(HONOURS[roundWind(round)]), (round.number % 4) + 1);
const roundName = (round) => (round.honba ? t("{0}, {1} honba", plainName(round), round.honba) : plainName(round));
const shortName = (round) =>
  `${windLetter(roundWind(round))}${(round.number % 4) + 1}${round.honba ? `·${round.honba}` : ""}`;

function percent(share) {
  if (share < 0.005) return share ? "<1%" : "0%";
  return share >= 0.995 && share < 1 ? ">99%" : `${Math.round(100 * share)}%`;
}

// Most risks are small, so they keep a decimal.
const risk = (share) => (share < 0.0005 ? "0%" : share < 0.0995 ? `${tenths(100 * share)}%` : percent(share));
const track = (share) => html("span", "track", html("span", { style: { width: `${100 * share}%` } }));

const kindOf = (name) => name.replace("0", "5");

function tileWord(name) {
  if (name === "back") return t("hidden tile");
  const [digit, suit] = kindOf(name);
  if (suit === "z") return term(HONOURS[digit - 1]);
  const plain = { m: t("{0}m", digit), p: t("{0}p", digit), s: t("{0}s", digit) }[suit];
  return name[0] === "0" ? t("red {0}", plain) : plain;
}

function tile(name, classes = "") {
  const label = { role: "img", "aria-label": tileWord(name), "data-tile": name };
  return svg("svg", { class: `tile ${classes}`, viewBox: "0 0 60 80", ...label },
    svg("title", {}, tileWord(name)), svg("use", { href: `#tile-${name}` }));
}

const tiles = (names, dora = new Set()) =>
  html("span", "tiles", names.map((name) => tile(name, dora.has(kindOf(name)) ? "dora" : "")));
const moveWord = (name) => (name === "nine terminals" ? t("Abort") : term(name));

// A move in short: a discard is just its tile.
function move(option) {
  const word = option.move !== "discard" && html("b", {}, moveWord(option.move));
  return html("span", "move", word, option.move !== "pass" && tiles(option.tiles));
}

function told({ type, tile: name, tsumogiri }, player, hidesDraw) {
  const shown = name && !(type === "draw" && hidesDraw) ? tile(name) : "";
  const sentences = {
    draw: () => t("{0} draws {1}", player, shown),
    discard: () => (tsumogiri ? t("{0} discards {1} as drawn", player, shown) : t("{0} discards {1}", player, shown)),
    riichi: () => t("{0} declares riichi", player),
    chow: () => t("{0} calls chow on {1}", player, shown),
    pong: () => t("{0} calls pong on {1}", player, shown),
    "open kong": () => t("{0} calls kong on {1}", player, shown),
    "closed kong": () => t("{0} makes a closed kong of {1}", player, shown),
    "added kong": () => t("{0} adds {1} to a pong", player, shown),
  };
  return html("span", "told", sentences[type]?.() ?? t("The dora indicator is {0}", shown));
}
