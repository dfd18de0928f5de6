// Giving an order, and following it until the run's status shows that it took effect.

import { post } from "./api.js";
import { figure } from "./elements.js";
import { toast } from "./toasts.js";

// Each is told the status now, the status that answered the order, and its value. `done` is false
// if the order has not held, as when another replaced it or the parameter server restarted.
const ORDERS = {
  pause: {
    subject: "phase",
    waiting: () => "Pausing…",
    done: (now) => now.phase === "paused" && "Paused: self-play and learning are held.",
  },
  resume: {
    subject: "phase",
    waiting: () => "Resuming…",
    done: (now) => now.phase === "running" && "Resumed: self-play and learning go on.",
  },
  stop: {
    subject: "phase",
    waiting: () => "Stopping: the learner is to save first…",
    done: (now) => now.ending && "Stopped.",
  },
  checkpoint: {
    waiting: () => "The learner is to save a checkpoint…",
    done: (now) => now.checkpoint != null && `Checkpoint ${now.checkpoint} is saved.`,
  },
  evaluate: {
    waiting: ({ evaluating, evaluation_queued: queued }) =>
      !queued ? `Evaluating version ${evaluating}…`
      : evaluating == null ? "The evaluation is queued…"
      : `The evaluation is queued behind that of version ${evaluating}…`,
    done: (now, then) => (now.evaluated ?? -1) >= then.policy_version && `Version ${now.evaluated} is evaluated.`,
  },
  rollback: {
    waiting: () => "Rolling back: the learner and inference are to load those weights…",
    done: (now, then, value) => `Rolled back: the run goes on from the weights of version ${value}.`,
  },
  "learning-rate": {
    waiting: () => "The learner is to take the new learning rate…",
    done: (now, then, value) => now.learning_rate === value && `The learner has taken the learning rate ${figure(value)}.`,
  },
  "entropy-target": {
    waiting: () => "The learner is to take the new entropy target…",
    done: (now, then, value) => now.entropy_target === value && `The learner has taken the entropy target ${figure(value)}.`,
  },
};

const followed = new Map();

export async function giveOrder(action, value) {
  const then = await post("control", { action, value });
  const { subject = action, waiting } = ORDERS[action];
  followed.set(subject, { action, value, then, given: performance.now() });
  toast(subject, waiting({ ...then, evaluation_queued: true }));
}

// A status that was asked for before an order says nothing of it.
export function followOrders(status, asked) {
  for (const [subject, { action, value, then, given }] of followed) {
    const offline = status.phase === "offline";
    if (asked < given || (offline && !status.ending)) continue;
    if (status.pending.includes(action)) {
      toast(subject, ORDERS[action].waiting(status));
      continue;
    }
    const done = (!offline || action === "stop") && ORDERS[action].done(status, then, value);
    const failed = offline ? "The run ended before an order was confirmed." : "An order did not hold: give it again.";
    toast(subject, done || failed, done ? "good" : "bad");
    followed.delete(subject);
  }
}
