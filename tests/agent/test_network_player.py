import numpy as np
import pytest

from suphx.errors import InputError
from tests.models.policies import asked_rows, both_kinds, player_of, stirred


@both_kinds
def test_without_a_generator_it_takes_the_likeliest_legal_answer(kind):
    policy, (about, planes, _) = stirred(kind=kind), asked_rows()
    answers, log_probs = player_of(policy).answer(about["model"], about["legal"], planes)
    assert (about["legal"] >> answers & 1).all()
    expected = policy.log_probs(about["model"], planes, about["legal"]).detach().max(1)
    assert answers.tolist() == expected.indices.tolist()
    assert log_probs == pytest.approx(expected.values.numpy(), abs=1e-5)


def test_with_a_generator_it_samples_the_policy():
    policy, (about, planes, _) = stirred(), asked_rows()
    policy.network.discard.head.weight.data *= 15
    rows = np.zeros(4000, int)
    player = player_of(policy, np.random.default_rng(0))
    answers, log_probs = player.answer(about["model"][rows], about["legal"][rows], planes[rows])
    chances = policy.log_probs([0], planes[:1], about["legal"][:1]).detach().exp().numpy()[0]
    assert chances.max() > 1.5 / np.count_nonzero(chances)  # or uniform sampling would pass
    assert np.bincount(answers, minlength=34) / len(rows) == pytest.approx(chances, abs=0.025)
    assert np.exp(log_probs) == pytest.approx(chances[answers], abs=1e-5)


@both_kinds
def test_weights_that_overflow_give_a_clear_error_and_no_move(kind):
    policy, (about, planes, _) = stirred(kind=kind), asked_rows()
    for parameter in policy.network.parameters():
        parameter.data *= 1e30
    with pytest.raises(InputError, match="damaged"):
        player_of(policy).answer(about["model"], about["legal"], planes)
