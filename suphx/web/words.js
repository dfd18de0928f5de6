// Numbers, names, tiles and moves as a player reads them.

const SEATS = [0, 1, 2, 3];
const PLACES = ["1st", "2nd", "3rd", "4th"];
const HONOURS = ["East", "South", "West", "North", "White", "Green", "Red"];

const capital = (text) => text[0].toUpperCase() + text.slice(1);
const number = (value) => value.toLocaleString("en-US").replace("-", "−");
const signed = (value) => (value > 0 ? "+" : "") + number(value || 0);
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const change = (value) => html("span", value > 0 ? "gain" : value < 0 ? "loss" : "quiet", signed(value));

function nameAmong(names, seat) {
  const name = names[seat];
  if (!name.trim()) return `Seat ${seat}`;
  return names.indexOf(name) === names.lastIndexOf(name) ? name : `${name} ${seat}`;
}

const nameTag = (name) => html("bdi", { class: "name", title: name }, name);
const roundName = (round) => round.name + (round.honba ? `, ${round.honba} honba` : "");
const shortName = (round) => round.name.replace(/[a-z ]/g, "") + (round.honba ? `·${round.honba}` : "");

function percent(share) {
  if (share < 0.005) return share ? "<1%" : "0%";
  return share >= 0.995 && share < 1 ? ">99%" : `${Math.round(100 * share)}%`;
}

const kindOf = (name) => name.replace("0", "5");
const tileWord = (name) =>
  name === "back" ? "hidden tile" : name[1] === "z" ? HONOURS[name[0] - 1] : name.replace("0", "red 5");

function tile(name, classes = "") {
  const label = { role: "img", "aria-label": tileWord(name), "data-tile": name };
  return svg("svg", { class: `tile ${classes}`, viewBox: "0 0 60 80", ...label },
    svg("title", {}, tileWord(name)), svg("use", { href: `#tile-${name}` }));
}

const tiles = (names) => html("span", "tiles", names.map((name) => tile(name)));

// A move in short: a discard is just its tile.
function move(option) {
  const word = option.move !== "discard" && html("b", {}, capital(option.move));
  return html("span", "move", word, option.move !== "pass" && tiles(option.tiles));
}
