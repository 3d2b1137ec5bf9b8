"""Queues that can be worked out on paper."""

import numpy as np

from tlsumo.sumo.stop_lines import back_of_queue


def test_the_back_of_the_queue_counts_those_who_join_it_after_the_green_starts():
    """A car every 5 s, red for 40 s of 100, and a car leaving every 2 s.

    Car n is due at 5 n and leaves at 40 + 2 n. Cars 0 to 11 lose over 4 s, though no more than
    nine ever wait at once.
    """
    cycle = [(5 * n, max(5 * n, 40 + 2 * n)) for n in range(20)]
    spans = np.array([(100 * k + due, 100 * k + left) for k in range(5) for due, left in cycle])
    assert back_of_queue(spans, 100, 0, 500) == 12


def test_nobody_queues_in_a_platoon_that_meets_the_green():
    assert back_of_queue(np.array([(2.0 * n, 2.0 * n + 1) for n in range(20)]), 60, 0, 60) == 0
