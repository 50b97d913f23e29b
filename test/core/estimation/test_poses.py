import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rendezvous_lqg.core.errors import RendezvousError
from rendezvous_lqg.core.estimation.poses import compose, motion_between, unpack_covariance

POSES = st.tuples(st.floats(-50, 50), st.floats(-50, 50), st.floats(-3, 3)).map(np.array)


@given(POSES, POSES)
def test_the_motion_between_two_poses_leads_from_one_to_the_other(start, end):
    assert compose(start, motion_between(start, end)) == pytest.approx(end, abs=1e-9)


@pytest.mark.parametrize("saved", [{}, {"covariance": [1.0] * 8}, {"covariance": (-np.eye(3)).ravel()}])
def test_damaged_snapshot_is_refused(saved):
    with pytest.raises(RendezvousError, match="damaged"):
        unpack_covariance(saved)
