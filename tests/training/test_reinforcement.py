import copy
from dataclasses import replace

import numpy as np
import pytest
import torch

from suphx.bench.unit_costs import rounds_of_play
from suphx.errors import InputError, RunError
from suphx.features import layout
from suphx.features.layout import MODELS
from suphx.models.model_file import load_model, save_model
from suphx.models.policy import Policy
from suphx.models.serving import Served
from suphx.settings.recipe import Recipe
from suphx.training.acting import Actor
from suphx.training.batches import Batch
from suphx.training.checkpoint import checkpoint_of, restore
from tests.models.policies import asked_rows, both_kinds, outputs, player_of, same_weights, stirred
from tests.training.playing import drill, fresh_rounds, practise, self_play, trainer_of

FAST = {"learning_rate": 3e-3}
HEADS = {"resnet": "discard.head.weight", "mixer": "tokens.out"}
NO_BONUS = {"alpha": 0, "beta": 0}


def shifted(batch, by):
    """As if the actor's log-probabilities had been lower by so much."""
    steps = batch.steps.copy()
    steps["log_prob"] -= by
    return replace(batch, steps=steps)


def ratios(trainer, batch):
    """Each sample's, through the learner's own step."""
    return [
        trainer.compute_gradients(
            replace(batch, steps=batch.steps[[i]], rewards=np.zeros(1), ends=np.ones(1, bool))
        )["ratio"].item()
        for i in range(0, len(batch), len(batch) // 25)
    ]


@both_kinds
def test_the_importance_ratio_is_1_on_fresh_rounds_for_all_five_models(kind):
    trainer = trainer_of(stirred(kind=kind), learner={"models": MODELS})
    batch = trainer.take(fresh_rounds(kind))
    assert ratios(trainer, batch) == pytest.approx([1] * len(ratios(trainer, batch)), abs=1e-4)
    assert ratios(trainer_of(stirred(1, kind=kind)), batch)[0] != pytest.approx(1, abs=1e-3)


@both_kinds
def test_learner_and_actor_agree_on_the_dropout_mask(kind):
    trainer = trainer_of(stirred(oracle=True, kind=kind), oracle={"enabled": True})
    batch = trainer.take(self_play(trainer.policy, 4, gamma=0.5, tables=4))
    kept, whole = (np.bitwise_count(batch.steps[name]).sum() for name in ("kept", "oracle"))
    assert kept / whole == pytest.approx(0.5, abs=0.02)
    assert np.abs(np.array(ratios(trainer, batch)) - 1).max() < 1e-4
    batch.steps["kept"] = batch.steps["oracle"]
    assert np.abs(np.array(ratios(trainer, batch)) - 1).max() > 1e-2


@both_kinds
def test_the_step_follows_equation_2_written_out(kind):
    trainer = trainer_of(stirred(kind=kind), entropy={"alpha": 0.3})
    batch = shifted(
        drill(trainer.policy, np.random.default_rng(0), size=40), np.linspace(-1, 1, 40)
    )
    trainer.compute_gradients(batch)
    policy, steps = stirred(kind=kind), batch.steps
    log_probs = policy.log_probs(steps["model"], steps["planes"], steps["legal"])
    taken = log_probs[np.arange(40), steps["answer"].astype(int)]
    advantages = (batch.rewards - batch.rewards.mean()) / batch.rewards.std()  # the critic says 0
    weights = torch.tensor(np.exp(np.linspace(-1, 1, 40)) * advantages)
    entropy = torch.distributions.Categorical(logits=log_probs).entropy()
    (weights * taken + 0.3 * entropy).mean().backward()
    for name, theirs in policy.learning_weights([0]).items():
        assert torch.allclose(trainer.parameters[name].grad, -theirs.grad, atol=1e-5)


@pytest.mark.parametrize("name", MODELS)
def test_any_model_can_be_trained_and_the_others_stay_put(name):
    trainer = trainer_of(learner=FAST | {"models": [name]}, entropy=NO_BONUS)
    assert set(trainer.take(fresh_rounds()).steps["model"].tolist()) <= {MODELS.index(name)}
    rewards = practise(trainer, 25, MODELS.index(name))["reward"]
    assert rewards[-3:].mean() > max(0.85, rewards[0] + 0.1)
    pairs = zip(trainer.policy.network.children(), stirred().network.children(), strict=True)
    assert [same_weights(*pair) for pair in pairs] == [other != name for other in MODELS]


def test_in_the_papers_method_the_discard_model_alone_is_trained():
    assert set(trainer_of().take(fresh_rounds()).steps["model"].tolist()) == {layout.DISCARD_MODEL}


@pytest.mark.parametrize("start", ["above", "below"])
def test_entropy_settles_at_the_target(start):
    policy, target = stirred(), 1.9
    if start == "below":
        practise(trainer_of(policy, learner=FAST, entropy=NO_BONUS), 15)
    control = {"target": target, "alpha": 0, "beta": 0.03, "window": 2}
    trainer = trainer_of(policy, learner={"learning_rate": 1e-3}, entropy=control)
    history = practise(trainer, 250, luck=0.5)
    assert (history["entropy"][0] - target) * (1 if start == "above" else -1) > 0.3
    assert history["entropy"][-150:].mean() == pytest.approx(target, abs=0.06)
    assert np.abs(history["entropy"][-150:] - target).mean() < 0.15
    assert history["alpha"].min() == 0 < history["alpha"][-1]


def test_alpha_follows_the_mean_entropy_of_a_window():
    control = {"target": 2.5, "alpha": 0.2, "beta": 0.1, "window": 2}
    history = practise(trainer_of(learner=FAST, entropy=control), 4)
    a, b, c, _ = 2.5 - history["entropy"]
    assert history["alpha"] == pytest.approx(
        0.2 + 0.1 * np.cumsum([0, a, (a + b) / 2, (b + c) / 2])
    )


def test_the_default_target_is_the_mean_entropy_of_the_first_window():
    trainer = trainer_of(learner=FAST, entropy={"window": 3})
    first = practise(trainer, 5)["entropy"][:3]
    assert trainer.progress.entropy_target == pytest.approx(first.mean())


def test_a_run_that_goes_on_at_another_temperature_measures_its_target_again():
    first = trainer_of(entropy={"window": 1})
    practise(first, 1)
    targets = []
    for temperature in (1, 0.5):
        second = trainer_of(learner={"temperature": temperature})
        restore(second, checkpoint_of(first), "checkpoint")
        targets.append(second.progress.entropy_target)
    assert targets == [pytest.approx(first.progress.entropies[0]), None]


def test_the_learner_takes_moves_to_have_been_sampled_at_the_temperature():
    trainer = trainer_of(learner={"temperature": 0.5})
    batch = drill(trainer.policy, np.random.default_rng(0))
    steps = batch.steps
    assert ratios(trainer, batch)[0] != pytest.approx(1, abs=1e-3)
    asked = steps["model"], steps["legal"], steps["planes"]
    actor = Actor(trainer.policy.model(), "cpu", "float32", 0.5)
    steps["answer"], steps["log_prob"], _ = actor.answer(*asked)
    squares = trainer.policy.log_probs(steps["model"], steps["planes"], steps["legal"]).exp() ** 2
    chances = (squares / squares.sum(1, keepdim=True)).detach().numpy()
    assert np.exp(steps["log_prob"]) == pytest.approx(chances[range(96), steps["answer"]], rel=1e-3)
    assert np.abs(np.array(ratios(trainer, batch)) - 1).max() < 1e-3


def test_once_gamma_is_0_the_rate_is_a_tenth_and_large_weights_are_rejected():
    oracle = {"enabled": True, "hold_games": 10, "decay_games": 20, "max_weight": 2}
    seen = []
    for games in (0, 20, 30):
        trainer = trainer_of(learner=FAST, oracle=oracle)
        trainer.progress.games = games
        batch = drill(trainer.policy, np.random.default_rng(0), size=40)
        trainer.update(shifted(batch, np.log([2.1] * 10 + [1.9] * 30)))
        moved = trainer.policy.network.discard.head.weight - stirred().network.discard.head.weight
        # Adam's first step is as long as its learning rate.
        seen.append((trainer.gamma, round(moved.abs().max().item(), 5), trainer.progress.rejected))
    assert seen == [(1, 3e-3, 0), (0.5, 3e-3, 0), (0, 3e-4, 10)]


@both_kinds
def test_a_rejected_sample_gives_the_policy_no_gradient(kind):
    trainer = trainer_of(
        stirred(kind=kind), oracle={"enabled": True, "hold_games": 0, "decay_games": 0}
    )
    trainer.update(shifted(drill(trainer.policy, np.random.default_rng(0)), 1))
    assert (outputs(trainer.policy) == outputs(stirred(kind=kind))).all()


@both_kinds
def test_the_oracle_learns_what_only_hidden_tiles_can_tell(kind):
    def final_reward(gamma):
        trainer = trainer_of(
            stirred(kind=kind), learner=FAST, oracle={"enabled": True, "learning_rate": 0.03}
        )
        rng = np.random.default_rng(0)
        for _ in range(30):
            batch = drill(trainer.policy, rng)
            steps = batch.steps
            dangerous = rng.integers(2**34, size=len(batch))
            steps["kept"][:, layout.ORACLE_WAITS + 6] = gamma * dangerous
            steps["answer"], steps["log_prob"] = player_of(trainer.policy, rng).answer(
                steps["model"], steps["legal"], steps["planes"], steps["kept"]
            )
            safe = 1.0 - (dangerous >> steps["answer"].astype(int) & 1)
            trainer.update(replace(batch, rewards=safe))
        return safe.mean()

    assert final_reward(1) > 0.9 > 0.7 > final_reward(0)


@both_kinds
def test_distillation_moves_the_policy_towards_the_teacher(kind, tmp_path):
    teacher = stirred(1, oracle=True, kind=kind)
    teacher.network.get_parameter(HEADS[kind]).data *= 10
    teacher.about.seen_games.add(deal := bytes(range(32)))
    save_model(teacher.model(), tmp_path / "teacher")
    trainer = trainer_of(
        stirred(kind=kind), learner=FAST, distillation={"teacher": str(tmp_path / "teacher")}
    )
    history = practise(trainer, 30)
    about, planes, hidden = (part[:96] for part in asked_rows())
    theirs = teacher.log_probs(about["model"], planes, about["legal"], hidden)
    ours = stirred(kind=kind).log_probs(about["model"], planes, about["legal"])
    by_hand = torch.nn.functional.kl_div(ours, theirs, reduction="batchmean", log_target=True)
    assert history["teacher_kl"][0] == pytest.approx(by_hand.item(), rel=1e-3)
    assert history["policy_loss"] == pytest.approx(history["teacher_kl"])
    assert history["teacher_kl"][-1] < 0.7 * history["teacher_kl"][0]
    assert not trainer.policy.about.oracle
    assert deal in trainer.average.policy.model().seen_games


def test_a_teacher_must_be_an_oracle():
    with pytest.raises(InputError, match=r"distillation\.teacher.*no oracle inputs"):
        trainer_of(distillation={"teacher": "shipped"})


def test_a_critic_that_sees_hidden_tiles_explains_what_they_decide():
    def value_loss(hidden_tiles):
        trainer = trainer_of(critic={"hidden_tiles": hidden_tiles})
        rng = np.random.default_rng(0)
        batch = drill(trainer.policy, rng)
        for _ in range(80):
            threatened = rng.integers(2, size=len(batch))
            batch.steps["oracle"][:, layout.ORACLE_WAITS + 6] = (2**34 - 1) * threatened
            metrics = trainer.update(replace(batch, rewards=1.0 - 2 * threatened))
        return metrics["value_loss"]

    assert value_loss(True) < 0.3 < 0.8 < value_loss(False)


def test_a_critic_that_reads_the_trunk_knows_what_the_policy_knows():
    def value_loss(trunk):
        """On rows that it has not met, when a row's reward is the policy's reading of a win."""
        trainer = trainer_of(Policy.of(model), critic={"trunk": trunk, "warm_up": 99})
        batch = trainer.take(rounds)
        wins = Served(model).outputs(batch.steps["model"], batch.steps["planes"])["win"]
        wins = (wins - wins.mean()) / wins.std()
        *learned, fresh = np.array_split(np.arange(len(batch)), 12)
        order = np.random.default_rng(0).permutation(np.concatenate(learned * 2))
        for rows in [*np.array_split(order, 60), fresh]:
            metrics = trainer.update(Batch(batch.steps[rows], wins[rows], rows >= 0, 0))
        return metrics["value_loss"]

    model = load_model("supervised")
    rounds = rounds_of_play(model, Recipe(), 3000)
    assert 2 * value_loss(True) < value_loss(False)


def test_each_step_has_the_trunk_of_the_policy_that_played_it():
    policy = stirred(kind="mixer")
    steps = rounds_of_play(policy.model(), Recipe(), 1, precision="float32")[0].steps
    expected = policy.network(policy.inputs(steps["model"], steps["planes"]))["trunk"]
    np.testing.assert_allclose(steps["trunk"], expected, atol=4e-3)


def test_a_run_can_take_up_reading_the_trunk_and_keeps_its_values():
    before, after, again = (
        trainer_of(stirred(kind="mixer"), critic={"trunk": trunk}) for trunk in (False, True, False)
    )
    practise(before, 3)
    restore(after, checkpoint_of(before), "")
    restore(again, checkpoint_of(after), "")
    batch = before.take(rounds_of_play(before.policy.model(), before.recipe, 100))
    errors = [each.compute_gradients(batch)["value_loss"].item() for each in (before, after, again)]
    assert errors == pytest.approx([errors[0]] * 3)


def test_only_the_style_learns_at_the_styles_speed():
    trainer = trainer_of(stirred(kind="mixer"), learner={"learning_rate": 1e-4, "style_speed": 20})
    practise(trainer, 1)  # Adam's first step moves each weight by the rate
    start, now = stirred(kind="mixer").model().weights, trainer.policy.model().weights
    moves = {name: np.abs(now[name] - start[name]).max() for name in now}
    assert moves.pop("table.styles") == pytest.approx(2e-3, rel=0.01)
    assert max(moves.values()) == pytest.approx(1e-4, rel=0.01)


def test_gae_below_1_takes_its_targets_from_the_next_values():
    def value_loss(gae_lambda):
        trainer = trainer_of(critic={"gae_lambda": gae_lambda})
        batch = drill(trainer.policy, np.random.default_rng(0), size=3)
        episode = replace(batch, rewards=np.full(3, 4.0), ends=np.array([False, False, True]))
        return trainer.update(episode)["value_loss"]

    assert value_loss(1) == pytest.approx(16)
    assert value_loss(0.5) == pytest.approx((1 + 4 + 16) / 3)  # a new critic says 0


@both_kinds
def test_warming_up_trains_the_critic_alone(kind):
    trainer = trainer_of(stirred(kind=kind), learner=FAST, critic={"warm_up": 5})
    errors = practise(trainer, 5)["value_loss"]
    assert errors[-1] < errors[0]
    assert same_weights(trainer.policy, stirred(kind=kind))
    practise(trainer, 1)
    assert not same_weights(trainer.policy, stirred(kind=kind))


def test_clipping_keeps_the_policy_near_the_one_that_played():
    def largest_ratio(clip):
        trainer = trainer_of(learner={"learning_rate": 1e-3, "clip": clip}, entropy=NO_BONUS)
        batch = drill(trainer.policy, np.random.default_rng(0))
        for _ in range(25):
            trainer.update(batch)
        return max(ratios(trainer, batch))

    assert 2 * (largest_ratio(0.1) - 1) < largest_ratio(0) - 1


@both_kinds
def test_the_kl_penalty_keeps_the_policy_near_its_start(kind):
    weak, strong = (
        practise(
            trainer_of(stirred(kind=kind), learner=FAST | {"kl_weight": weight}, entropy=NO_BONUS),
            20,
        )["kl"]
        for weight in (1e-6, 5)
    )
    assert weak[0] == strong[0] == pytest.approx(0, abs=1e-6)
    assert 0 < 10 * strong[-1] < weak[-1]


@pytest.mark.parametrize(
    ("hold", "games", "weight"), [(100, 0, 8), (100, 100, 8), (100, 400, 2), (0, 400, 8)]
)
def test_the_pull_to_the_start_weakens_as_the_games_grow(hold, games, weight):
    def loss(kl_weight):
        learner = {"kl_weight": kl_weight, "kl_hold_games": hold}
        trainer = trainer_of(learner=learner)
        trainer.policy.network.load_state_dict(stirred(spread=0.02).network.state_dict())
        trainer.progress.games = games
        return trainer.compute_gradients(drill(trainer.policy, np.random.default_rng(0)))

    pulled, free = loss(8), loss(0)
    assert (pulled["policy_loss"] - free["policy_loss"]) / pulled["kl"] == pytest.approx(
        weight, 1e-3
    )


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("poison", [np.nan, np.inf])
@both_kinds
def test_a_step_that_is_not_finite_is_skipped_and_counted_and_many_stop_the_run(kind, poison):
    trainer = trainer_of(stirred(kind=kind), learner=FAST | {"max_skipped": 3})
    good = drill(trainer.policy, np.random.default_rng(0))
    bad = [shifted(good, poison), replace(good, rewards=good.rewards + poison)]
    assert [bool(trainer.update(batch)) for batch in (*bad, good)] == [False, False, True]
    policy, critic, progress = copy.deepcopy((trainer.policy, trainer.critic, trainer.progress))
    assert (progress.skipped, progress.updates) == (2, 1)
    assert [trainer.update(batch) for batch in bad] == [{}, {}]
    with pytest.raises(RunError, match="3 updates in a row had a NaN"):
        trainer.update(bad[0])
    assert same_weights(trainer.policy, policy)
    assert same_weights(trainer.critic, critic)
    assert trainer.progress == replace(progress, skipped=5)


def test_stale_samples_are_dropped_and_counted():
    trainer = trainer_of(learner={"max_lag": 3})
    count = len(trainer.take(fresh_rounds(), 3))
    stale = trainer.take(fresh_rounds(), 4)
    assert (len(stale), trainer.progress.stale, trainer.progress.samples) == (0, count, count)
    assert trainer.update(stale) == {}


@both_kinds
def test_a_restored_checkpoint_goes_on_exactly_as_the_run_would_have(kind):
    sections = {
        "learner": FAST | {"kl_weight": 0.1, "models": ["discard", "pong"], "averaging": 3},
        "critic": {"hidden_tiles": True},
        "oracle": {"enabled": True},
    }
    first, second = (
        trainer_of(stirred(kind=kind), **sections),
        trainer_of(stirred(kind=kind), **sections),
    )
    first.update(first.take(fresh_rounds(kind)))
    practise(first, 3)
    restore(second, checkpoint_of(first), "checkpoint")
    for trainer in (first, second):
        practise(trainer, 3, seed=1)
    assert same_weights(first.policy, second.policy)
    assert same_weights(first.average.policy, second.average.policy)
    assert first.progress == second.progress
    assert checkpoint_of(first) == checkpoint_of(second)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ({}, {"channels": 8}),
        ({}, {"blocks": 1}),
        ({}, {"blocks": 3}),
        ({}, {"kind": "mixer"}),
        ({"kind": "mixer"}, {"kind": "mixer", "blocks": 2}),
        ({"kind": "mixer"}, {"kind": "mixer", "table": 32}),
    ],
)
def test_a_checkpoint_of_another_size_or_kind_or_cut_off_is_refused(ours, theirs):
    other = trainer_of(stirred(**theirs))
    with pytest.raises(InputError, match="old does not fit"):
        restore(trainer_of(stirred(**ours)), checkpoint_of(other), "old")
    with pytest.raises(InputError, match=r"old.*damaged"):
        restore(other, checkpoint_of(other)[:-9], "old")


def test_self_play_trains_the_readings_too():
    def losses(weight):
        trainer = trainer_of(stirred(kind="mixer"), learner=FAST | {"reading_weight": weight})
        batch = trainer.take(fresh_rounds("mixer")[:2])
        return [trainer.update(batch).get("deal_in_loss") for _ in range(6)]

    trained = losses(10)
    assert trained[-1] < 0.8 * trained[0]
    assert losses(0) == [None] * 6
