"""A batch of jobs keeps to the time limit."""

import math

import pytest

from fptsolve._kernels.threads import Stopped, ThreadPool


def test_a_batch_thought_too_small_for_threads_stops_between_its_jobs():
    def outlast_the_limit():
        pool.deadline = -math.inf
        return "second"

    with ThreadPool(1, math.inf) as pool:
        assert pool.run([lambda: "first", outlast_the_limit, lambda: "third"], 0) == ["first", "second"]
        with pytest.raises(Stopped, match="time limit"):
            pool.check()
