// A game in progress. The server sends the round so far, and its new moves are shown one by one.

const PAUSES = { draw: 120, discard: 420 }; // milliseconds; any other move has LONG_PAUSE
const LONG_PAUSE = 750;
const HINTED = 4; // options
const TOLD = 8; // moves
let game = null;
let shown = 0; // of the round's events
let hint = null;
let timer = null;
let byKeyboard = false;

const namesOf = () => SEATS.map((seat) =>
  seat === game.seat ? t("Player") : t("Agent {0}", (seat - game.seat + 4) % 4));
const player = (seat) => nameTag(namesOf()[seat]);
const caughtUp = () => shown === game.round.events.length;
const choices = () => (caughtUp() ? game.choices : []);
const discards = () => choices().filter((choice) => choice.move === "discard");
const inRiichi = () => game.round.events.some((event) => event.type === "riichi deposit" && event.seat === game.seat);
const isForced = () => inRiichi() && game.choices.length === 1;

async function act(action, fromHand = false) {
  if (busy) return;
  const next = await ask(`/games/${game.key}/moves`, { moves: game.moves, action, from_hand: fromHand });
  if (next) takeUp(next, next.rounds === game.rounds ? shown : 1);
}

// `from` is how many of the round's events have been shown already.
function takeUp(view, from = view.round.events.length) {
  [game, shown, hint] = [view, from, null];
  advance();
}

function advance() {
  clearTimeout(timer);
  const { events } = game.round;
  const quick = byId("quick").checked;
  if (!caughtUp()) shown = quick ? events.length : shown + 1;
  // A win is shown after the move that it was won on has had its pause.
  while (!caughtUp() && ["dora indicator", "riichi deposit"].includes(events[shown].type)) shown += 1;
  if (shown && !isMove(events[shown - 1]) && !events.slice(shown).some(isMove)) shown = events.length;
  showGame();
  if (!caughtUp()) timer = setTimeout(advance, PAUSES[events[shown - 1].type] ?? LONG_PAUSE);
  else if (isForced()) timer = setTimeout(act, quick ? 0 : LONG_PAUSE, game.choices[0].action);
}

async function askForHint() {
  if (busy || byId("hint").disabled) return;
  const given = await ask(`/games/${game.key}/hint`);
  if (given?.moves === game.moves) {
    hint = given;
    showGame();
  }
}

// A button over each tile that may go. A finger first raises the tile, and a second tap discards it.
function showDiscards(table) {
  const { spots, y, width } = layHand(table, table.seats[game.seat], true);
  const faces = byId("table").querySelectorAll(`[data-seat="${game.seat}"] .hand use`);
  const raise = (index) => faces.forEach((face, at) => face.classList.toggle("raised", at === index));
  spots.forEach(({ name, x, drawn }, index) => {
    const choice = (drawn || !inRiichi()) && discards().find((each) => each.tiles[0] === name);
    faces[index].classList.toggle("barred", !choice);
    if (!choice) return;
    let onlyRaises = false;
    const button = html("button", {
      class: "discard", "data-action": choice.action, "aria-label": t("Discard {0}", tileWord(name)),
      style: {
        left: `${(100 * (x + HALF)) / (2 * HALF)}%`, width: `${(100 * width) / (2 * HALF)}%`,
        bottom: `${(100 * (BOTTOM - y - 12)) / (HALF + BOTTOM)}%`,
      },
      click: () => {
        if (onlyRaises) raise(index);
        else act(choice.action, !drawn);
        onlyRaises = false;
      },
    });
    button.addEventListener("pointerdown", (event) => {
      onlyRaises = event.pointerType === "touch" && !faces[index].matches(".raised");
    });
    button.addEventListener("pointerenter", (event) => event.pointerType !== "touch" && raise(index));
    button.addEventListener("pointerleave", (event) => event.pointerType !== "touch" && raise(-1));
    button.addEventListener("focus", () => byKeyboard && raise(index));
    button.addEventListener("blur", () => byKeyboard && raise(-1));
    byId("table").append(button);
  });
}

function controlsOf(stop) {
  const path = `/games/${game.key}`;
  if (game.final) {
    return [
      html("a", { id: "review", class: "button main", href: `${path}/review` }, t("Review")),
      html("a", { id: "save", class: "button", href: `${path}/log`, download: "" }, t("Save the log")),
      html("button", { class: "button", click: () => showStart() }, t("New game")),
    ];
  }
  if (stop.over) return html("button", { id: "next", class: "button main", click: () => act("next round") }, t("Continue"));
  const isHinted = (choice) => String([choice.move, choice.tiles]) === String([hint?.options[0].move, hint?.options[0].tiles]);
  const buttons = choices().filter((choice) => choice.move !== "discard").map((choice) => html("button", {
    class: `button${choice.action === "win" ? " main" : ""}${isHinted(choice) ? " hinted" : ""}`,
    "data-action": choice.action, click: () => act(choice.action),
  }, move(choice)));
  return buttons.length ? buttons : discards().length > 0 && !isForced() && html("p", {}, t("Choose a tile to discard."));
}

function finalPanel({ scores, places }) {
  const rows = [...SEATS].sort((a, b) => places[a] - places[b]).map((seat) =>
    html("tr", seat === game.seat ? "own" : "",
      html("th", {}, placeName(places[seat]), " ", player(seat)), html("td", {}, number(scores[seat]))));
  return [
    html("p", "told", t("The game ends: {0}", html("b", {}, placeName(places[game.seat])))),
    html("table", "payments final", html("tbody", {}, rows)),
  ];
}

function playPanel({ round, events }) {
  const heading = html("div", "heading", html("h2", {}, roundName(round), hint && winChance(hint)));
  if (hint) {
    const rows = hint.options.slice(0, HINTED).map((_, index) => optionRow(hint, index, round, game.seat));
    return [heading, html("ol", "options", rows), stepByStep(hint)];
  }
  const moves = round.events.slice(0, events).filter((e) => isMove(e) && (e.type !== "draw" || e.seat === game.seat));
  return [heading, html("ol", "history", moves.slice(-TOLD).reverse().map((event) =>
    html("li", {}, told(event, player(event.seat), false))))];
}

function showGame() {
  const { round } = game;
  const event = round.events.slice(0, shown).findLast(isMove);
  const stop = { round, events: shown, event, over: Boolean(round.result) && caughtUp(), decision: hint };
  const table = showTable({ seat: game.seat, names: namesOf() }, stop, false);
  if (discards().length && !isForced()) showDiscards(table);
  show("about", term(game.level));
  show("controls", controlsOf(stop));
  show("panel", game.final ? finalPanel(game.final) : stop.over ? resultOf(stop, game.seat, player) : playPanel(stop));
  byId("hint").disabled = !choices().length || isForced();
  byId("viewer").dataset.moves = caughtUp() ? game.moves : "";
  byId("spoken").textContent = byId("panel").querySelector(".told")?.textContent ?? "";
  // On what changes least: the drawn tile, or Pass. But Enter must never give up a win.
  const buttons = playButtons();
  const first = buttons.find((button) => button.matches(".main")) ?? buttons.findLast((button) => button.matches(".discard"));
  if (byKeyboard) (first ?? buttons.at(-1))?.focus({ preventScroll: true });
}

const playButtons = () => [...byId("viewer").querySelectorAll(".discard, #controls .button")];

function onKey(event) {
  byKeyboard = true;
  if (byId("viewer").hidden || event.altKey || event.ctrlKey || event.metaKey || event.target.matches("select")) return;
  if (event.repeat && ["Enter", " "].includes(event.key)) event.preventDefault(); // or it would discard the next draw too
  if (event.key.toLowerCase() === "h") askForHint();
  const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  const buttons = playButtons();
  if (!direction || !buttons.length) return;
  event.preventDefault();
  const here = buttons.indexOf(document.activeElement);
  buttons.at(here < 0 ? Math.min(0, direction) : (here + direction) % buttons.length).focus({ preventScroll: true });
}

addEventListener("keydown", onKey);
addEventListener("pointerdown", () => (byKeyboard = false));
byId("hint").addEventListener("click", askForHint);
byId("quick").checked = stored("quick") === "true";
byId("quick").addEventListener("change", () => stored("quick", byId("quick").checked));
