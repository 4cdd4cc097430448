import ast
import importlib
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np

import r2core
from r2core import compiling, jit
from r2core.algorithms.loop import advance
from r2core.references import passed_by_reference

SCORE = "import r2core; print(r2core.ExactR2((0, 0))([(1, 3), (2, 2), (3, 1)]))"
SLOW = """
from r2core.compiling import slow_to_compile
from r2core.jit import compiled

@compiled
def quick(x):
    return x

@slow_to_compile
@compiled
def slow(x):
    return x
"""


def python(code, **options):
    return subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, **options)


def test_the_library_loads_nothing_of_the_pipeline():
    code = "import sys; from r2core import *; print(*sys.modules)"
    loaded = set(python(code).communicate()[0].decode().split())
    assert "r2core.algorithms" in loaded
    assert not loaded & {"dask", "distributed", "snakemake", "xarray", "matplotlib", "pymoo"}


def test_every_public_name_is_documented():
    reference = (Path(__file__).parents[2] / "docs/api.md").read_text()
    for name in r2core.__all__:
        assert getattr(r2core, name).__doc__
        assert f"`{name}" in reference


def test_the_cache_survives_a_crowd_damage_and_edits_in_other_files(tmp_path):
    package = tmp_path / "r2core"
    shutil.copytree(Path(r2core.__file__).parent, package, ignore=lambda *_: ["__pycache__"])
    options = {"cwd": tmp_path, "env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}}

    def scores(processes):
        running = [python(SCORE, **options) for _ in range(processes)]
        return {round(float(process.communicate()[0]), 9) for process in running}

    assert scores(3) == {0.95}
    (entry,) = (tmp_path / "cache").rglob("*.nbc")
    written = entry.stat().st_mtime_ns
    assert scores(1) == {0.95}
    assert entry.stat().st_mtime_ns == written

    entry.write_bytes(entry.read_bytes()[:100])
    assert scores(1) == {0.95}

    # The first holds only constants that kernels read; nothing of the second can reach one.
    for name in ("problems/variables.py", "cli/score.py"):
        with (package / name).open("a") as elsewhere:
            elsewhere.write("# edited\n")
        assert scores(1) == {0.95}
        assert len(list((tmp_path / "cache").rglob("*.nbc"))) == 2


def test_code_that_is_compiled_after_an_edit_is_not_kept_as_the_old_version(tmp_path, monkeypatch):
    files = jit._CacheFiles(tmp_path, "kernel")
    files.save("before", "old code")
    monkeypatch.setattr(jit, "_source_digest", lambda: "edited")
    files.save("after", "new code")
    assert (files.load("before"), files.load("after")) == ("old code", None)


def printed_by(code, folder):
    """The stdout and stderr of a process that has the functions of `SLOW`, and a cache for them."""
    if not (folder / "kernels.py").exists():
        (folder / "kernels.py").write_text(SLOW)
    env = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    options = {"cwd": folder, "env": env, "stderr": subprocess.PIPE, "text": True}
    return python(f"from kernels import *; {code}", **options).communicate()


def test_a_slow_compilation_is_announced_once_and_a_cache_hit_never(tmp_path):
    code = "import gc; slow(1), slow(1.0); print(gc.isenabled())"
    assert printed_by("quick(1)", tmp_path) == ("", "")
    assert printed_by(code, tmp_path) == ("True\n", f"{compiling.NOTICE}\n")
    assert printed_by(code, tmp_path) == ("True\n", "")
    assert advance in compiling._LISTENER.functions


def test_compiling_leaves_a_disabled_garbage_collector_disabled(tmp_path):
    code = "import gc; gc.disable(); slow(1); print(gc.isenabled())"
    assert printed_by(code, tmp_path)[0] == "False\n"


def test_the_log_of_a_studys_job_has_no_notice_of_compiling(tmp_path):
    code = (
        "from argparse import Namespace; from r2core.cli import step;"
        "step._STEPS['run'] = lambda _: print(slow(7));"
        "step.run(Namespace(step='run', home='.', log='job.log'))"
    )
    assert printed_by(code, tmp_path) == ("", "")
    assert (tmp_path / "job.log").read_text() == "7\n"


class Part(NamedTuple):
    values: np.ndarray


@passed_by_reference
class Whole(NamedTuple):
    part: Part
    pair: tuple[Part, Part]
    total: np.ndarray


def test_a_tuple_that_is_passed_by_reference_is_read_and_written_in_place():
    @jit.inner
    def last(part):
        return part.values[-1]

    @numba.njit(**jit.OPTIONS)
    def add_up(whole):
        whole.total[0, 1] = last(whole.part) + last(whole.pair[0]) + last(whole.pair[1])

    pair = Part(np.array([10])), Part(np.array([0, 100]))
    whole = Whole(Part(np.arange(6.0)[::2]), pair, np.zeros((1, 2)))
    add_up(whole)
    assert whole.total.tolist() == [[0, 114]]


def imported_by(file):
    """The dotted names that a file imports anywhere: modules, and the names taken from them."""
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{file} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_the_digest_covers_all_files_that_compile_and_all_that_they_import():
    root, covered = Path(r2core.__file__).parents[1], set(jit._sources())

    def file_of(name):
        path = root.joinpath(*name.split("."))
        files = [file for file in (path / "__init__.py", path.with_suffix(".py")) if file.exists()]
        return files[0] if files else file_of(name.rpartition(".")[0])

    for file in root.glob("r2core/**/*.py"):
        names = set(imported_by(file))
        if file in covered:
            assert {file_of(name) for name in names if name.startswith("r2core")} <= covered, file
        else:
            # Only what goes through `jit` is kept on disk.
            assert not any(name.startswith("r2core.jit") for name in names), file


def package_of(module):
    """The part of r2core, with a contract of its own, that a dotted name lies in."""
    parts = module.split(".")
    return ".".join(parts[: 3 if parts[1:2] == ["study"] else 2])


def test_packages_import_only_what_another_packages_contract_lists():
    root, breaches = Path(r2core.__file__).parents[1], []
    for file in [*root.glob("r2core/**/*.py"), *root.glob("workflow/**/*.py")]:
        own = package_of(".".join(file.relative_to(root).with_suffix("").parts))
        for node in ast.walk(ast.parse(file.read_bytes())):
            if not (isinstance(node, ast.ImportFrom) and (node.module or "").startswith("r2core.")):
                continue
            other = package_of(node.module)
            if other == own or own == "r2core.study.release_1_0":
                continue
            listed = getattr(importlib.import_module(other), "__all__", None)
            inner = node.module.removeprefix(other).lstrip(".")
            for name in [inner] if inner else [alias.name for alias in node.names]:
                if name.startswith("_") or (listed is not None and name not in listed):
                    breaches.append(f"{own} takes {name} from {other}")
    assert not breaches
