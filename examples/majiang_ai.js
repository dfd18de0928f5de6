// Satoshi Kobayashi's rule-based player, @kobalab/majiang-ai (MIT), as an mjai bot.
//
//   npm install --prefix majiang @kobalab/majiang-ai@1.0.13
//   export NODE_PATH=$PWD/majiang/node_modules
//   suphx eval "mjai:node examples/majiang_ai.js" shipped --games 400
//
// It only translates. Every move is the package's own, and none is replaced if it is a foul.

const readline = require("node:readline");
const Player = require("@kobalab/majiang-ai");
const { rule, Shoupai } = require("@kobalab/majiang-core");

const HONOURS = "ESWNPFC";
const SIDES = ["", "+", "=", "-"]; // whom a tile was called from: the next seat, across, the last
const NONE = { type: "none" };

// The package writes 3m as m3, 5pr as p0 and E as z1. A meld is its suit and digits, with the
// side after the called tile: s1-23, z555=, and z555=5 once a fourth is added.
function theirTile(tile) {
  if (HONOURS.includes(tile)) return `z${HONOURS.indexOf(tile) + 1}`;
  return tile[1] + (tile.endsWith("r") ? 0 : tile[0]);
}

function mjaiTile([suit, digit]) {
  if (suit === "z") return HONOURS[digit - 1];
  return digit === "0" ? `5${suit}r` : digit + suit;
}

function theirMeld(tiles, side = "") {
  const digits = tiles.map((tile) => theirTile(tile)[1]).join("");
  return Shoupai.valid_mianzi(theirTile(tiles[0])[0] + digits + side);
}

const uncalledTiles = (meld) => meld.match(/\d(?![-+=])/g).map((digit) => mjaiTile(meld[0] + digit));
const kindOf = (tiles) => tiles.slice(0, 2).replace("0", "5");

class Bot {
  constructor({ id, names, kyoku_first, aka_flag = true, kuitan_flag = true }) {
    const reds = Number(aka_flag);
    const rules = rule({
      場数: kyoku_first === 4 ? 1 : 2, // winds in a game
      赤牌: { m: reds, p: reds, s: reds },
      クイタンあり: kuitan_flag,
      ダブル役満あり: false, // as on Tenhou, no hand is a double yakuman by itself
    });
    this.seat = id;
    this.player = new Player();
    this.player.action({ kaiju: { id, rule: rules, title: "", player: names, qijia: 0 } });
  }

  // The package numbers seats from the dealer.
  wind(seat) {
    return (seat + 4 - this.dealer) % 4;
  }

  // An event as the package's message, if it has one for it.
  translate(event) {
    const l = this.wind(event.actor);
    switch (event.type) {
      case "start_kyoku": {
        this.dealer = event.oya;
        this.afterKong = this.declaring = false;
        const seats = [0, 1, 2, 3].map((wind) => (event.oya + wind) % 4);
        const hand = new Shoupai(event.tehais[this.seat].map(theirTile)).toString();
        const qipai = {
          zhuangfeng: HONOURS.indexOf(event.bakaze),
          jushu: event.kyoku - 1,
          changbang: event.honba,
          lizhibang: event.kyotaku,
          defen: seats.map((seat) => event.scores[seat]),
          baopai: theirTile(event.dora_marker),
          shoupai: seats.map((seat) => (seat === this.seat ? hand : "")),
        };
        return { qipai };
      }
      case "tsumo": {
        const name = this.afterKong ? "gangzimo" : "zimo";
        this.afterKong = false;
        return { [name]: { l, p: event.actor === this.seat ? theirTile(event.pai) : "" } };
      }
      case "reach":
        this.declaring = true;
        return null;
      case "dahai": {
        const marks = (event.tsumogiri ? "_" : "") + (this.declaring ? "*" : "");
        this.declaring = false;
        return { dapai: { l, p: theirTile(event.pai) + marks } };
      }
      case "chi":
      case "pon":
      case "daiminkan": {
        this.afterKong = event.type === "daiminkan";
        const side = SIDES[(event.target + 4 - event.actor) % 4];
        return { fulou: { l, m: theirMeld([...event.consumed, event.pai], side) } };
      }
      case "ankan":
        this.afterKong = true;
        return { gang: { l, m: theirMeld(event.consumed) } };
      case "kakan": {
        this.afterKong = true;
        const tile = theirTile(event.pai);
        const isPong = (meld) => /^.(\d)\1\1/.test(meld.replaceAll("0", "5"));
        const melds = this.player.model.shoupai[l]._fulou;
        const pong = melds.find((meld) => isPong(meld) && kindOf(meld) === kindOf(tile));
        return { gang: { l, m: pong + tile[1] } };
      }
      case "dora":
        return { kaigang: { baopai: theirTile(event.dora_marker) } };
      default:
        return null;
    }
  }

  // The package's reply to an event as an mjai action.
  actionOf({ hule, daopai, gang, fulou, dapai } = {}, event) {
    const actor = this.seat;
    if (hule) return { type: "hora", actor, target: event.actor, pai: event.pai };
    if (daopai && event.type === "tsumo") return { type: "ryukyoku", actor };
    if (gang && /\d{4}$/.test(gang)) return { type: "ankan", actor, consumed: uncalledTiles(gang) };
    if (gang) {
      const consumed = uncalledTiles(gang.slice(0, 4));
      return { type: "kakan", actor, pai: mjaiTile(gang[0] + gang.at(-1)), consumed };
    }
    if (fulou) {
      const consumed = uncalledTiles(fulou);
      const alike = consumed.every((tile) => kindOf(tile) === kindOf(event.pai));
      const type = consumed.length === 3 ? "daiminkan" : alike ? "pon" : "chi";
      return { type, actor, target: event.actor, pai: event.pai, consumed };
    }
    if (!dapai) return NONE;
    // The package declares riichi with its discard, and mjai asks for the two in turn.
    this.discard = { type: "dahai", actor, pai: mjaiTile(dapai), tsumogiri: dapai.includes("_") };
    return dapai.endsWith("*") ? { type: "reach", actor } : this.discard;
  }

  // Without a callback, the package only follows the game, which costs little.
  hear(event, mustAnswer) {
    let action = event.type === "reach" && event.actor === this.seat ? this.discard : NONE;
    const message = this.translate(event);
    const answer = (reply) => (action = this.actionOf(reply, event));
    if (message) this.player.action(message, mustAnswer ? answer : undefined);
    return action;
  }
}

let bot;
readline.createInterface({ input: process.stdin }).on("line", (line) => {
  const events = [JSON.parse(line)].flat();
  let action = NONE;
  for (const event of events) {
    if (event.type === "start_game") bot = new Bot({ id: Number(process.argv[2]), ...event });
    action = bot.hear(event, event === events.at(-1));
  }
  console.log(JSON.stringify(action));
});
