// The first screen: start a game, or give a log to review.

let upload = null;

function showSeats() {
  const open = async (seat) => {
    const path = `/logs/${upload.key}/review/${seat}`;
    if (!busy && (await ask(path))) location.assign(path); // a refusal stays on this page
  };
  show("seats", upload && [html("p", {}, t("Whose moves?")), upload.seats.map((seat) =>
    html("button", { class: seat === upload.viewer ? "button main" : "button", click: () => open(seat) },
      `${term(HONOURS[seat])}\u00a0`, nameTag(upload.names[seat])))]);
}

function showStart(starting = true) {
  clearTimeout(timer);
  [byId("start").hidden, byId("viewer").hidden] = [!starting, starting];
  stored("playing", !starting);
  if (!starting) return;
  const level = byId("level").value || stored("level");
  show("about");
  show("level", data.levels.map((name) => html("option", { value: name }, term(name))));
  byId("level").value = data.levels.includes(level) ? level : data.levels[0];
  byId("resume").hidden = !game;
  byId("new").classList.toggle("main", !game || Boolean(game.final));
  showSeats();
}

function enter(view, from) {
  stored("game", view.key);
  showStart(false);
  takeUp(view, from);
}

async function startGame() {
  if (busy || (game && !game.final && !confirm(t("Give up the game that you are playing?")))) return;
  stored("level", byId("level").value);
  const view = await ask("/games", { level: byId("level").value, east_only: byId("length").value === "east" });
  if (view) enter(view, 1);
}

async function read(log, name) {
  upload = null;
  showStart();
  if ((log.size ?? log.length) > data.largest) showProblem(t("A log may have at most {0} MiB.", data.largest / 2 ** 20));
  else upload = await ask(`/logs?name=${encodeURIComponent(name)}`, log);
  showSeats();
}

byId("home").addEventListener("click", () => showStart());
byId("new").addEventListener("click", startGame);
byId("resume").addEventListener("click", () => enter(game));
byId("read").addEventListener("click", () => read(byId("link").value, "link"));
byId("link").addEventListener("keydown", (event) => event.key === "Enter" && byId("read").click());
byId("file").addEventListener("change", async ({ target }) => {
  if (target.files[0]) await read(target.files[0], target.files[0].name);
  target.value = ""; // so that the same file can be chosen again
});
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  event.preventDefault();
  const [file] = event.dataTransfer.files;
  read(file ?? event.dataTransfer.getData("text"), file?.name ?? "link");
});

startPage(() => {
  if (!byId("start").hidden) showStart();
  else if (game) showGame();
});
(async () => {
  game = stored("game") ? await ask(`/games/${encodeURIComponent(stored("game"))}`, undefined, 404) : null;
  if (game && stored("playing") === "true") enter(game);
  else showStart();
})();
