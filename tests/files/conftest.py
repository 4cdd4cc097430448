import io
import warnings
from pathlib import Path
from types import SimpleNamespace

import pytest
import xarray as xr

from r2core.cli import main
from r2core.files import FileNotice, read_sets


@pytest.fixture
def save(tmp_path, monkeypatch):
    """Write a file into the working directory, a temporary one, and return its name."""
    monkeypatch.chdir(tmp_path)

    def save(content, name="points.txt"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    return save


@pytest.fixture
def read(save):
    """Read content as a file. It must give the expected notice or, without one, no notice."""

    def read(content, notice=None, name="points.txt", **options):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", FileNotice)
            sets = read_sets(save(content, name), **options)
        notices = "\n".join(str(each.message) for each in caught if each.category is FileNotice)
        assert notice in notices if notice else not notices
        return sets

    return read


@pytest.fixture
def points(read):
    """Like `read`, but give each set as a list of lists."""
    return lambda *args, **options: [each.points.tolist() for each in read(*args, **options)]


@pytest.fixture
def r2core(save, capsys, monkeypatch):
    """Run a command, given as words separated by spaces, in the temporary directory."""

    def run(command, *more, stdin=""):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        try:
            code = main([*command.split(), *more])
        except SystemExit as stop:
            code = stop.code
        out, err = capsys.readouterr()
        return SimpleNamespace(code=code, out=out, err=err)

    return run


@pytest.fixture
def compare(r2core, monkeypatch):
    """Run the command without drawing, which is slow, and give its datasets."""

    def draw_nothing(folder):
        for name in ("report.html", "tables", "figures"):
            Path(folder, name).touch()

    monkeypatch.setattr("r2core.analysis.write_all", draw_nothing)

    def run(words, *more):
        result = r2core(f"compare {words} -o out", *more)
        assert result.code == 0, result.err
        return xr.load_dataset("out/data/comparison.nc").squeeze("scheme"), result.err

    return run
