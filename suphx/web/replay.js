// What lies on the table after each event. A tile that the log hides is named "back".

const sortKey = (name) => "mpsz".indexOf(name[1]) * 10 + (Number(name[0]) || 4.5);
const sorted = (names) => [...names].sort((a, b) => sortKey(a) - sortKey(b));

function doraAfter(indicator) {
  const [digit, suit] = kindOf(indicator);
  const [first, count] = suit !== "z" ? [1, 9] : digit < 5 ? [1, 4] : [5, 3];
  return `${first + ((digit - first + 1) % count)}${suit}`;
}

function takeFrom(seat, names) {
  if (seat.drawn) seat.hand.push(seat.drawn);
  seat.drawn = null;
  for (const name of names) seat.hand.splice(seat.hand.indexOf(seat.hand.includes(name) ? name : "back"), 1);
}

// A meld's tiles run from left to right, and the claimed one lies on the side that it came from.
function claim(table, event) {
  const from = (table.turn - event.seat + 4) % 4;
  const meld = sorted(event.own).map((name) => ({ name }));
  meld.splice({ 3: 0, 2: 1, 1: meld.length }[from], 0, { name: event.tile, turned: true });
  table.seats[table.turn].river.at(-1).claimed = true;
  takeFrom(table.seats[event.seat], event.own);
  table.seats[event.seat].melds.push(meld);
}

function apply(table, event) {
  const seat = table.seats[event.seat];
  switch (event.type) {
    case "dora indicator":
      table.indicators.push(event.tile);
      return;
    case "riichi deposit":
      seat.deposited = true;
      seat.score -= 1000;
      return;
    case "ron":
      return;
    case "draw":
      seat.drawn = event.tile;
      table.left -= 1;
      break;
    case "riichi":
      seat.declaring = true;
      break;
    case "discard": {
      // If the riichi tile is claimed, it keeps its place here, so no later one need be turned.
      seat.river.push({ name: event.tile, tsumogiri: event.tsumogiri, turned: seat.declaring });
      seat.declaring = false;
      takeFrom(seat, [event.tile]);
      break;
    }
    case "chow":
    case "pong":
    case "open kong":
      claim(table, event);
      break;
    case "closed kong": {
      const four = sorted([event.tile, ...event.own]);
      takeFrom(seat, four);
      seat.melds.push([{ name: "back" }, { name: four[0] }, { name: four[1] }, { name: "back" }]);
      break;
    }
    case "added kong": {
      const pong = seat.melds.find((meld) => meld.every((t) => kindOf(t.name) === kindOf(event.tile)));
      pong.find((t) => t.turned).added = event.tile;
      takeFrom(seat, [event.tile]);
      break;
    }
  }
  table.turn = event.seat;
}

function tableAt({ round, events }) {
  const seats = SEATS.map((seat) => ({
    hand: [...round.hands[seat]], drawn: null, melds: [], river: [], score: round.scores[seat],
  }));
  const table = { seats, indicators: [], left: 70, turn: round.number % 4 };
  for (const event of round.events.slice(0, events)) apply(table, event);
  table.dora = new Set(table.indicators.map(doraAfter));
  return table;
}

// The other events are shown with the move before them, or in the round's result.
const isMove = ({ type }) => !["dora indicator", "riichi deposit", "tsumo", "ron", "nine terminals"].includes(type);
