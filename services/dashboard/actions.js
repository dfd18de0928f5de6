// Orders and uploads. Whatever loses work or changes the training asks first.

import { upload } from "./api.js";
import { byId, figure, say } from "./elements.js";
import { giveOrder } from "./orders.js";
import { reviewLink } from "./panels.js";
import { toast } from "./toasts.js";

const LARGEST_UPLOAD = 4 * 2 ** 20;
const NUMBER = /^[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?$/i;
const LARGEST_STEP = 10.001; // tenfold, whatever the rounding

let status;
let refresh;

async function order(action, value) {
  await giveOrder(action, value);
  refresh();
}

// `warn` may object to the value. The button must then be pressed again.
function ask({ title, text, verb, act, warn, danger, value, links = [] }) {
  const [dialog, input, confirm] = ["question", "question-value", "confirm"].map(byId);
  let warning;
  const showWarning = (text) => {
    warning = text;
    say(byId("question-error"), text ?? "");
    say(confirm, text ? `${verb} anyway` : (verb ?? ""));
    confirm.className = danger || text ? "danger" : "primary";
  };
  showWarning();
  say(byId("question-title"), title);
  say(byId("question-text"), text);
  byId("question-links").replaceChildren(...links);
  input.hidden = input.disabled = value === undefined;
  input.value = value ?? "";
  input.oninput = () => showWarning();
  say(byId("cancel"), verb ? "Cancel" : "Close");
  dialog.querySelector("form").onsubmit = async (event) => {
    event.preventDefault();
    try {
      if (!warning && warn?.(input.value)) {
        showWarning(warn(input.value));
        return byId("cancel").focus(); // so that a second Enter changes nothing
      }
      confirm.disabled = true;
      await act(input.value);
      dialog.close();
    } catch (error) {
      showWarning();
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

// A browser's own number field drops a decimal comma, and reads 0,0001 as 1.
function numberIn(typed) {
  const number = NUMBER.test(typed.trim()) ? Number(typed.replace(",", ".")) : NaN;
  if (!Number.isFinite(number)) throw new Error("That is not a number. Write it as 0.0001 or 1e-4.");
  return number;
}

function askForValue(action, title, text, current) {
  const warn = (typed) => {
    const number = numberIn(typed);
    const isLarge = current != null && Math.max(number, current) > LARGEST_STEP * Math.min(number, current);
    return isLarge && number >= 0 && `From ${figure(current)} to ${figure(number)} is a change of over tenfold.`;
  };
  const value = current == null ? "" : figure(current);
  ask({ title, text, value, warn, verb: "Change", act: (typed) => order(action, numberIn(typed)) });
}

async function reviewLog(file) {
  if (file.size > LARGEST_UPLOAD) throw new Error("it is past the limit of 4 MiB");
  toast("upload", "Reading the log…");
  const { id, names } = await upload(file);
  toast("upload", "");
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
  const evaluating = status.evaluation_queued ? "Evaluation queued" : "Evaluating…";
  for (const [id, idle, busy] of [["checkpoint", "Checkpoint", "Saving…"], ["evaluate", "Evaluate now", evaluating]]) {
    byId(id).disabled = pending.includes(id);
    say(byId(id), pending.includes(id) ? busy : idle);
  }
}

export function buildActions(afterOrder) {
  refresh = afterOrder;
  for (const action of ["pause", "resume", "checkpoint", "evaluate"]) {
    byId(action).onclick = () => order(action).catch((error) => toast(action, error.message, "bad"));
  }
  byId("learning-rate").onclick = () =>
    askForValue("learning-rate", "Learning rate", "Of the policy, from the next update on. Above 0, and at most 1.", status.learning_rate);
  byId("entropy-target").onclick = () =>
    askForValue("entropy-target", "Entropy target", "In nats, from 0 to 2.6. α steers the policy's entropy towards it.", status.entropy_target);
  byId("stop").onclick = () =>
    ask({
      title: "Stop the run?",
      text: "The learner saves a checkpoint, and self-play ends. This page then says what was saved, and how to go on.",
      verb: "Stop",
      danger: true,
      act: () => order("stop"),
    });
  byId("cancel").onclick = () => byId("question").close();
  byId("choose-log").onclick = () => byId("log").click();
  byId("log").onchange = async ({ target }) => {
    const [file] = target.files;
    if (file) await reviewLog(file).catch((error) => toast("upload", `${file.name}: ${error.message.replace(/^the upload:? /, "")}`, "bad"));
    target.value = "";
  };
}
