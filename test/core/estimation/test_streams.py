from collections import Counter

import numpy as np

from rendezvous_lqg.core.estimation.streams import RateBuffer, Span, StreamClock


def test_stamps_become_spans_through_repeats_gaps_and_a_jump_back():
    counts = Counter()
    clock = StreamClock("odometry", counts, least_gap=0.5)
    spans = [clock.tick(stamp) for stamp in (10.0, 10.25, 10.25, 12.0, 1.0, 1.25, 1.5)]

    assert spans == [Span(10, 10), Span(10, 10.25), None, Span(10.25, 12, True), None, None, Span(0.75, 1.5)]
    assert counts == {"odometry_stale": 3, "odometry_gap": 1, "odometry_time_jump": 1}


def test_mean_weighs_samples_by_their_overlap_and_needs_half_the_time():
    buffer = RateBuffer()
    buffer.add(0.0, 1.0, 2.0, 1.0)
    buffer.add(1.0, 2.0, 6.0, 1.0)

    assert buffer.mean(0.25, 1.25)[0] == 3.0
    assert np.isnan(buffer.mean(1.75, 3.0)[0])
