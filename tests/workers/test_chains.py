"""The time that more workers would need, as the benchmark of cities works it out."""

import pytest

from scripts.benchmarking.cluster import Timed, waiting

TASKS = [
    Timed("work", 1, 4, 1.0),
    Timed("work", 1, 3, 4.0),
    Timed("work", 1, 5, 2.0),
    Timed("sumo", 0, 0, 10.0),
    Timed("sumo", 0, 1, 12.0),
    Timed("ahead", 0, 2, 30.0),
    Timed("sumo", 2, 6, 9.0),
]


@pytest.mark.parametrize(
    ("workers", "sumo", "work"), [(1, [22, 9], [7]), (2, [12, 9], [4]), (64, [12, 9], [4])]
)
def test_a_step_lasts_until_its_last_needed_task_ends(workers, sumo, work):
    assert waiting(TASKS, workers) == {"sumo": sumo, "work": work}
