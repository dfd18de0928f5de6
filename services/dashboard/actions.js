// Orders and uploads. Whatever loses work or changes the training asks first.

import { post, upload } from "./api.js";
import { byId, figure, say } from "./elements.js";
import { reviewLink } from "./panels.js";

const LARGEST_UPLOAD = 4 * 2 ** 20;
const DONE = {
  pause: "Paused.",
  resume: "Resumed.",
  checkpoint: "The learner will save a checkpoint.",
  evaluate: "The evaluator will play the newest version next.",
  stop: "The run will save and stop.",
  rollback: "Rolled back.",
  "learning-rate": "The learning rate is changed.",
  "entropy-target": "The entropy target is changed.",
};

let status;
let refresh;
let fading;

function toast(text, mood = "") {
  Object.assign(byId("toast"), { textContent: text, className: mood });
  clearTimeout(fading);
  fading = setTimeout(() => (byId("toast").textContent = ""), mood ? 10000 : 4000);
}

async function order(action, value) {
  await post("control", { action, value });
  toast(DONE[action]);
  refresh();
}

function ask({ title, text, verb, act, danger, value, links = [] }) {
  const [dialog, input, confirm] = ["question", "question-value", "confirm"].map(byId);
  say(byId("question-title"), title);
  say(byId("question-text"), text);
  say(byId("question-error"), "");
  byId("question-links").replaceChildren(...links);
  input.hidden = input.disabled = value === undefined;
  input.value = value ?? "";
  say(confirm, verb ?? "");
  confirm.className = danger ? "danger" : "primary";
  say(byId("cancel"), verb ? "Cancel" : "Close");
  dialog.querySelector("form").onsubmit = async (event) => {
    event.preventDefault();
    confirm.disabled = true;
    try {
      await act(input.valueAsNumber);
      dialog.close();
    } catch (error) {
      say(byId("question-error"), error.message);
    }
    confirm.disabled = false;
  };
  dialog.showModal();
}

export function rollBack(version) {
  ask({
    title: `Roll back to version ${version}?`,
    text: "Its weights are published again as the newest version, and training goes on from them. What was learned since is set aside.",
    verb: "Roll back",
    danger: true,
    act: () => order("rollback", version),
  });
}

function askForValue(action, title, text, current) {
  const value = current == null ? "" : figure(current);
  ask({ title, text, value, verb: "Change", act: (number) => order(action, number) });
}

async function reviewLog(file) {
  if (file.size > LARGEST_UPLOAD) throw new Error("it is past the limit of 4 MiB");
  toast("Reading the log…");
  const { id, names } = await upload(file);
  toast("");
  const links = names.map((name, seat) => reviewLink(`uploads/${id}`, seat, `Seat ${seat}: ${name}`));
  ask({ title: "Whose moves?", text: `${file.name} opens in a new tab.`, links });
}

export function showActions(latest) {
  status = latest;
  const { phase, pending } = status;
  byId("actions").hidden = phase === "offline";
  byId("pause").hidden = phase !== "running";
  byId("resume").hidden = phase === "running";
  byId("stop").disabled = phase === "stopping" || phase === "stopped";
  for (const [id, idle, busy] of [["checkpoint", "Checkpoint", "Saving…"], ["evaluate", "Evaluate now", "Evaluating…"]]) {
    byId(id).disabled = pending.includes(id);
    say(byId(id), pending.includes(id) ? busy : idle);
  }
}

export function buildActions(afterOrder) {
  refresh = afterOrder;
  for (const action of ["pause", "resume", "checkpoint", "evaluate"]) {
    byId(action).onclick = () => order(action).catch((error) => toast(error.message, "bad"));
  }
  byId("learning-rate").onclick = () =>
    askForValue("learning-rate", "Learning rate", "Of the policy, from the next update on. Above 0, and at most 1.", status.learning_rate);
  byId("entropy-target").onclick = () =>
    askForValue("entropy-target", "Entropy target", "In nats, from 0 to 2.6. α steers the policy's entropy towards it.", status.entropy_target);
  byId("stop").onclick = () =>
    ask({
      title: "Stop the run?",
      text: "The learner saves a checkpoint, and self-play ends. Under suphx up, this dashboard ends too. The run can be started again from its directory.",
      verb: "Stop",
      danger: true,
      act: () => order("stop"),
    });
  byId("cancel").onclick = () => byId("question").close();
  byId("choose-log").onclick = () => byId("log").click();
  byId("log").onchange = async ({ target }) => {
    const [file] = target.files;
    if (file) await reviewLog(file).catch((error) => toast(`${file.name}: ${error.message.replace(/^the upload:? /, "")}`, "bad"));
    target.value = "";
  };
}
