"""A little of ``benchmarks/search.py``: random teams, graphs, goals, triggers, networks and events."""

from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st


@pytest.fixture(scope="module")
def judge():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
        from search import judge
    return judge


@settings(max_examples=6)
@given(st.integers(0, 1999))
def test_no_team_touches_and_none_fails_to_meet_without_a_word(judge, seed):
    verdict = judge(seed)
    assert not verdict.touched
    assert verdict.outcome != "unmet"
