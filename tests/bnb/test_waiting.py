from math import inf

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from bnb.search.waiting import Page, WaitingList

levels = st.sampled_from([-inf, 0.0, 1.0, 2.0, 3.0])
pushes = st.tuples(levels, st.none() | levels, st.sampled_from([False] * 5 + [True]))


@given(st.lists(pushes | st.integers(1, 3), max_size=30))
def test_the_least_bound_is_that_of_the_pages_that_wait(actions):
    waiting = WaitingList()
    for action in actions:
        if isinstance(action, int):
            expected = waiting.pages()[:action]
            assert list(map(id, waiting.pop(action, inf)[0])) == list(map(id, expected))
        else:
            lower, key, first = action
            waiting.push([Page(lower if key is None else key, lower, np.zeros((1, 1)))], first)
        assert waiting.least_bound() == min((page.lower for page in waiting.pages()), default=inf)
