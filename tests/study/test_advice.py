"""What a reader says of a study's files advises only what the config has."""

import warnings
from pathlib import Path

import pytest

from r2core import Problem, read_sets
from r2core.files import with_config_keys, without_options
from r2core.study.config import ExternalEntry, ProblemEntry
from r2core.study.plan import read_external, starting_designs
from r2core.study.plan.schemes import file_weights

READERS = {
    "initial": lambda: starting_designs(
        ProblemEntry(name="own.py:own", initial="a.csv"), Problem(None, [0, 0], 9999)
    ),
    "weights": lambda: file_weights("a.csv"),
    "external": lambda: read_external(
        ExternalEntry(label="x", problem="zdt1", files="a.csv"), [False, False]
    ),
}


def said(place, content):
    Path("a.csv").write_bytes(content.encode("cp1252"))
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            READERS[place]()
        except ValueError as error:
            return str(error)
    return "\n".join(str(each.message) for each in caught)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("content", "remedy", "key"),
    [
        ("x1;x2\n0,5;0.25\n", "write numbers with a decimal point", "see `decimal`"),
        ("x1;x2\n1,234;5,678\n", "write numbers with a decimal point", "see `decimal`"),
        ("x1|x2\n5|6\n", "separate the cells by semicolons", "give `delimiter`"),
        ("x1,x2,é\n5,6,a\n", "save the file as UTF-8", "give `encoding`"),
    ],
)
def test_each_place_is_advised_what_it_has(content, remedy, key):
    for place, advice in {"initial": remedy, "weights": remedy, "external": key}.items():
        message = said(place, content)
        assert advice in message
        assert "--" not in message


def test_the_flags_are_back_after_an_error():
    assert "`delimiter`" in said("external", "5|6\n")
    with pytest.raises(ValueError, match="--delimiter"):
        read_sets("a.csv")


@pytest.mark.parametrize(
    ("message", "as_keys", "rest"),
    [
        (
            "a point (--header no) or names (--header yes)",
            "a point (`header: false`) or names (`header: true`)",
            "a point or names; begin the table with a row of names",
        ),
        (
            "a comma (--decimal ,) or not (--decimal .)",
            'a comma (`decimal: ","`) or not (`decimal: "."`)',
            "a comma or not; write numbers",
        ),
        (
            "which of a, b is meant? Choose with --where variable=NAME",
            "which of a, b is meant? Choose with `where: {variable: NAME}`",
            "which of a, b is meant? Keep one table",
        ),
        (
            "there are 2 sets; --group-by my run,size ignores them",
            "there are 2 sets; `group_by: [my run, size]` ignores them",
            "there are 2 sets; keep one table",
        ),
        (
            "all are single; --group-by none makes them one",
            "all are single; `group_by: []` makes them one",
            "all are single; keep one table",
        ),
        (
            "it is wide; save its transpose, and otherwise choose with --columns",
            "it is wide; save its transpose, and otherwise choose with `columns`",
            "it is wide; save its transpose; remove the columns",
        ),
        ("'--skip' is not a number",) * 3,
    ],
)
def test_each_way_to_offer_a_flag_is_reworded(message, as_keys, rest):
    assert with_config_keys(message) == as_keys
    assert without_options(message).startswith(rest)
