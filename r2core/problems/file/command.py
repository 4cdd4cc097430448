"""The keys of a problem file that describe its program."""

import os
import shlex
import shutil
import stat
import warnings
from collections.abc import Mapping
from pathlib import Path, PurePath
from typing import Any

from r2core.hashing import digest
from r2core.problems.file.entries import Entry
from r2core.problems.file.placeholders import PATHS, Text
from r2core.problems.file.program import INPUT, LOG, PRINTED, Program, Template
from r2core.problems.limits import Limit
from r2core.problems.variables import Choice, Integer, Variable
from r2core.text import encoding_of, listed, quoted

KEYS = ("command", "timeout", "templates", "copy", "output")
_OUTPUT = "output.json"
_SHELL_WORDS = ("|", "||", "&&", ";", "&", "<", ">", ">>", "2>", "2>&1")
_LARGEST_TEMPLATE = 64 * 2**20


def read_program(
    keys: Mapping[str, Entry],
    here: Path,
    variables: Mapping[str, Variable],
    objectives: tuple[str, ...],
    limits: tuple[Limit, ...],
) -> Program | None:
    """Return the program of a problem file in the folder `here`, if it has a `command`."""
    if "command" not in keys:
        for key in (key for key in KEYS if key in keys):
            raise keys[key].error("this is for a program, but the file has no `command`")
        return None
    examples = dict.fromkeys(PATHS, "path") | {n: _example(v) for n, v in variables.items()}
    sources = _files(keys.get("templates"), here)
    templates = {name: _template(path, entry, examples) for name, (path, entry) in sources.items()}
    copies = {name: path for name, (path, _) in _files(keys.get("copy"), here).items()}
    with keys["command"].blamed():
        typed = [Text(word, examples, has_own_braces=False) for word in _words(keys["command"])]
    used = {name for text in (*typed, *(t.text for t in templates.values())) for name in text.names}
    _check_placeholders(used, variables, keys["command"])

    output = _inner_name(keys["output"]) if "output" in keys else None
    output = output or (_OUTPUT if "output" in used else None)
    if output in copies or output in templates:
        raise keys.get("output", keys["command"]).error(f"{output} is also one of the input files")
    own = {INPUT, LOG, PRINTED, output, *templates, *copies}
    beside = [_file_beside(word, here, own, place == 0) for place, word in enumerate(typed)]
    command = [str(path) if path else word for word, path in zip(typed, beside, strict=True)]
    timeout = keys["timeout"].number() if "timeout" in keys else None
    if timeout is not None and timeout <= 0:
        raise keys["timeout"].error(f"expected a number of seconds above 0, but found {timeout:g}")

    spelt_out = [Path(word.filled({"here": str(here)})) for word in typed if word.names == {"here"}]
    named = [*(path for path, _ in sources.values()), *filter(None, beside), *spelt_out]
    copied = [file for path in copies.values() for file in (path, *sorted(path.rglob("*")))]
    files = [path for path in (*named, *copied) if os.path.isfile(path)]  # noqa: PTH113
    source = digest(files, repr([[word.text for word in typed], output, [*templates], [*copies]]))
    parts = templates, copies, output, timeout, objectives, limits, files, source
    return Program(command, here, *parts)


def _example(variable: Variable) -> Any:
    if isinstance(variable, Choice):
        return variable.options[0]
    return variable.lower if isinstance(variable, Integer) else float(variable.lower)


def _words(entry: Entry) -> list[str]:
    words = [item.text() for item in entry.items()] if entry.is_list else shlex.split(entry.text())
    if not words or not words[0] or "\0" in "".join(words):
        raise ValueError("expected a program and its arguments, such as [./solve, '{input}']")
    for word in () if entry.is_list else (word for word in words if word in _SHELL_WORDS):
        raise ValueError(
            f"{quoted(word)} needs a shell, and the command runs without one. Put the line into a "
            "script, and name that"
        )
    return words


def _check_placeholders(used: set[str], variables: Mapping[str, Variable], entry: Entry) -> None:
    for name in sorted(used & set(PATHS) & set(variables)):
        raise entry.error(f"{{{name}}} may be the variable or the path; rename the variable")
    unused = [name for name in variables if name not in used]
    if "input" not in used and 0 < len(unused) < len(variables):
        warnings.warn(
            f"{entry.place()}: neither the command nor a template has {listed(unused)}, so the "
            f"program can find that only in {INPUT}",
            stacklevel=6,
        )


def _file_beside(word: Text, here: Path, own: set[str | None], is_program: bool) -> Path | None:
    """The program runs in the design's folder, so paths from the problem file are made absolute."""
    text = word.filled({})
    if word.names or not text or os.path.normpath(text) in own or PurePath(text).is_absolute():
        return None
    path, has_folder = here / text, PurePath(text).name != text and text != "."
    if text.startswith("~/"):
        return Path(text).expanduser()
    # Unlike those of `Path`, these tests take any text, however long.
    is_file, is_folder = os.path.isfile(path), os.path.isdir(path)  # noqa: PTH112, PTH113
    if is_program:
        return path if has_folder or (is_file and not shutil.which(text)) else None
    return path if is_file or (has_folder and is_folder and path != here) else None


def _files(entry: Entry | None, here: Path) -> dict[str, tuple[Path, Entry]]:
    """The files by their names in the design's folder: their own, or those of a mapping."""
    if entry is None:
        return {}
    if entry.is_mapping:
        pairs = list(entry.mapping(kind="file").items())
    else:
        pairs = [(PurePath(item.text()).name, item) for item in entry.items()]
    files = {}
    for name, item in pairs:
        name = _inner_name(item, name)
        if name in files:
            raise item.error(f"two files would be called {name} in the design's folder")
        if not (path := here / Path(item.text()).expanduser()).exists():
            raise item.error(f"there is no file {path}")
        if path.resolve() in (here, *here.parents):
            raise item.error(
                f"{path} holds the problem file itself; name the files that are needed"
            )
        files[name] = path, item
    return files


def _inner_name(entry: Entry, name: str | None = None) -> str:
    """A file's name in the design's folder."""
    path = PurePath(os.path.normpath(entry.text() if name is None else name))
    if path.is_absolute() or not path.parts or ".." in path.parts:
        raise entry.error(f"{path} must lie within the design's folder")
    if str(path) == LOG:
        raise entry.error(f"{LOG} is the name of the program's log; choose another")
    return str(path)


def _template(path: Path, entry: Entry, examples: Mapping[str, Any]) -> Template:
    with entry.blamed():
        if not path.is_file() or path.stat().st_size > _LARGEST_TEMPLATE:
            raise ValueError(f"{path} must be a text file of at most 64 MiB; see the key `copy`")
        content = path.read_bytes()
        encoding = encoding_of(content)
        text = Text(content.decode(encoding), examples, has_own_braces=True)
        if not text.names:
            name = next(reversed([*examples]))
            raise ValueError(
                f"{path.name} has no placeholder, such as {{{name}}}. If it needs none, list it "
                "under `copy`"
            )
    return Template(text, encoding, stat.S_IMODE(path.stat().st_mode) | stat.S_IWUSR)
