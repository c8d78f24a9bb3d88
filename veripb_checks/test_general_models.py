"""General constraints and integers without bounds, against enumeration and the checkers."""

import general_models
import goal_programs
import pytest


@pytest.mark.parametrize("seed", [*range(40), 54, 86, 111])
def test_general_constraints_agree_with_enumeration(seed):
    assert general_models.judge(seed).verified


@pytest.mark.parametrize("seed", range(48))
def test_integers_without_bounds_end(seed):
    assert goal_programs.judge(seed).verified


@pytest.mark.parametrize("seed", range(8))
def test_they_end_under_hitting_sets_too(seed):
    assert goal_programs.judge(seed, algorithm="ihs").verified
