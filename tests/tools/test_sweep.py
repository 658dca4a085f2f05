import pytest

import sweep

EVERY = 19  # it shares no factor with the number of steps, so each step gets its turn


@pytest.mark.parametrize("board", sweep.BOARDS)
def test_a_share_of_each_fault_at_each_step(board):
    cases = list(sweep.cases(board))
    chosen = cases[::EVERY]
    assert {each.fault for _, each in chosen} == {each.fault for _, each in cases}
    assert [reason for case in chosen for reason in sweep.failures(case)] == []
