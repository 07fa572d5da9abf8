"""A few seeds of each family of ordinary models get the right answer."""

import pytest

from benchmarks.ordinary.families import FAMILIES, generate
from benchmarks.ordinary.judge import Verdict, judge
from benchmarks.ordinary.ours import solve


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("family", FAMILIES)
def test_the_answer_is_right(family, seed):
    model = generate(family, seed)
    answer = solve(model)
    judgement = judge(model, answer)
    assert judgement.verdict == Verdict.RIGHT, (
        f"{answer.status}, where the truth is {model.truth}: {judgement.reason}. "
        f"See python -m benchmarks.ordinary --family {family} --seed {seed} --show"
    )
