"""A user's Python file: which files it consists of, their hash, and a fresh import of it."""

import ast
import hashlib
import importlib
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import chdir, contextmanager, suppress
from importlib.machinery import PathFinder
from importlib.util import cache_from_source
from itertools import chain
from pathlib import Path
from types import ModuleType


def digest(paths: Iterable[str | Path]) -> str:
    """A hash of the files' contents, in order."""
    total = hashlib.sha256()
    for path in paths:
        with Path(path).open("rb") as file:
            total.update(hashlib.file_digest(file, "sha256").digest())
    return total.hexdigest()[:32]


def local_modules(file: Path) -> dict[str, list[Path]]:
    """The modules and packages beside `file` that it imports, directly or not, with their files."""
    found: dict[str, list[Path]] = {}
    pending = [file]
    while pending:
        for name in _imported_names(pending.pop()) - {*found, "r2core", file.stem}:
            found[name] = _files_beside(file, name)
            pending.extend(found[name])
    return {name: files for name, files in sorted(found.items()) if files}


def import_afresh(file: Path, version: str) -> ModuleType:
    """Run `file` as a module, using nothing that an earlier version left in this process."""
    file = file.resolve()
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
    module = ModuleType(f"r2core_problem_{version}")
    module.__file__ = str(file)
    sys.modules[module.__name__] = module
    exec(compile(file.read_bytes(), file, "exec"), vars(module))
    return module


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
