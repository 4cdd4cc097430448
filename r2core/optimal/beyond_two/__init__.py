"""Best sets beyond two objectives, where there is no chain: a search, and a bound beside it.

`greedy` serves any indicator, by its gains alone. For R2 with weights, `prices` gives a far
closer bound and better sets, working on a `table` of utilities. `finite` chooses among given
points with these, and `continuous` on a surface, where it also has to `polish` the points and to
find the greatest gain by the `cells` of a `view`.
"""
