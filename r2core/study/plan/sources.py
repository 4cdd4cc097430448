"""A user's Python file: which files it consists of, their hash, and a fresh import of it."""

import ast
import importlib
import os
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import chdir, contextmanager, suppress
from importlib.machinery import PathFinder
from importlib.util import cache_from_source
from itertools import chain
from pathlib import Path
from types import ModuleType
from typing import Any

from r2core.hashing import digest
from r2core.text import unknown


def files_digest(file: str | None, data: Sequence[str]) -> str:
    """A hash of a Python file, the modules beside it and data files; empty if there are none."""
    named = [file, *data] if file else data
    for name in named:
        if not Path(name).is_file():
            raise ValueError(f"there is no file {name!r}")
    modules = chain.from_iterable(local_modules(Path(file)).values()) if file else ()
    return digest([named[0], *modules, *named[1:]]) if named else ""


def local_modules(file: Path) -> dict[str, list[Path]]:
    """The modules and packages beside `file` that it imports, directly or not, with their files."""
    found: dict[str, list[Path]] = {}
    pending = [file]
    while pending:
        for name in _imported_names(pending.pop()) - {*found, "r2core", file.stem}:
            found[name] = _files_beside(file, name)
            pending.extend(found[name])
    return {name: files for name, files in sorted(found.items()) if files}


class UsersFile:
    """The file of a FILE.py:NAME. It is located at once, since its code may change directory."""

    def __init__(self, file: str) -> None:
        self.path, self._resolved = Path(file), Path(file).resolve()

    def load(self, name: str, module_name: str) -> Any:
        """Import the file anew, and return what it calls `name`."""
        with self.errors_by_line():
            module = _import_afresh(self._resolved, module_name)
        if not hasattr(module, name):
            public = (key for key in vars(module) if key[0] != "_")
            raise unknown(f"name in {self.path},", name, public)
        return getattr(module, name)

    @contextmanager
    def errors_by_line(self) -> Iterator[None]:
        """Turn whatever the user's code raises into a `ValueError` of one line."""
        try:
            yield
        except (Exception, SystemExit) as error:
            raise ValueError(self.describe(error)) from error

    def describe(self, error: BaseException) -> str:
        line = self.line_of(error)
        reason = " ".join(f"{type(error).__name__}: {error}".split())
        return f"{self.path}{f', line {line}' if line else ''}: {reason}"

    def line_of(self, error: BaseException) -> int | None:
        """The last line of this file that an error has passed through."""
        frames = traceback.extract_tb(error.__traceback__)[::-1]
        return next((f.lineno for f in frames if Path(f.filename) == self._resolved), None)


@contextmanager
def working_in(folder: str | Path) -> Iterator[None]:
    """Enter `folder`, and afterwards undo what a user's code did to directory and environment."""
    environment = dict(os.environ)
    try:
        with chdir(folder):
            yield
    finally:
        for name in os.environ.keys() - environment.keys():
            del os.environ[name]
        os.environ.update(environment.items() - os.environ.items())


def _import_afresh(file: Path, module_name: str) -> ModuleType:
    """Run `file` as a module, using nothing that an earlier version left in this process."""
    stale = local_modules(file)
    for name in [name for name in sys.modules if name.partition(".")[0] in stale]:
        del sys.modules[name]
    # Cached bytecode is trusted by size and whole seconds, which a quick edit can both keep.
    for source in chain.from_iterable(stale.values()):
        with suppress(OSError):
            Path(cache_from_source(str(source))).unlink()
    # Its folder comes first, then the study's. They stay, for imports inside functions.
    sys.path[:] = dict.fromkeys([str(file.parent), str(Path.cwd()), *sys.path])
    importlib.invalidate_caches()
    module = ModuleType(module_name)
    module.__file__ = str(file)
    sys.modules[module.__name__] = module
    exec(compile(file.read_bytes(), file, "exec"), vars(module))
    return module


def _files_beside(file: Path, name: str) -> list[Path]:
    module, package = file.with_name(f"{name}.py"), file.with_name(name)
    if (package / "__init__.py").is_file():
        return sorted(package.rglob("*.py"))
    if module.is_file():
        return [module]
    # A folder without `__init__.py` is a package only if nothing installed has its name.
    installed = package.is_dir() and PathFinder.find_spec(name)
    if name in sys.stdlib_module_names or (installed and installed.origin):
        return []
    return sorted(package.rglob("*.py"))


def _imported_names(file: Path) -> set[str]:
    try:
        tree = ast.parse(file.read_bytes(), str(file))
    except SyntaxError as error:
        raise ValueError(f"{file}, line {error.lineno}: {error.msg}") from None
    names: set[str] = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            names.add(node.module)
    return {name.partition(".")[0] for name in names}
