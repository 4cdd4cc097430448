"""A benchmark's verdict must agree with the figures that it prints."""

import runpy
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

MEASURE = runpy.run_path(str(Path(__file__).parents[1] / "benchmarks/measure.py"))


@given(limit=st.sampled_from([1, 1.25, 20, 1500]), excess=st.floats(-0.01, 0.01))
def test_a_printed_ratio_lies_on_the_side_of_its_target_that_the_verdict_says(limit, excess):
    def printed(row):
        return float(row.ratio.partition("×")[0].replace(",", ""))

    ratio = limit * (1 + excess)
    row = MEASURE["slower"]("work", ratio, "base", 1, limit)
    assert row.met == (printed(row) <= limit)
    row = MEASURE["faster"]("work", 1, "peer", ratio, limit)
    assert row.met == (printed(row) >= limit)


def test_digits_are_added_only_where_they_decide():
    assert [MEASURE["figure"](value, 1.002, 3) for value in (1.0023, 1.0123, 1.002)] == [
        "1.0023",
        "1.012",
        "1.002",
    ]
