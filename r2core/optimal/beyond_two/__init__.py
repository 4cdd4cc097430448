"""Best sets beyond two objectives, where there is no chain: a search, and a bound beside it.

`greedy` serves any indicator, by its gains alone. For R2 with weights, `prices` gives a far
closer bound and better sets, working on a `table` of utilities. `finite` chooses among given
points with these, and narrows a wide gap by `branching`. `continuous` and `weighted` choose on the
`view` of a surface, where they also have to `polish` the points and bound the gain by `cells`.
"""
