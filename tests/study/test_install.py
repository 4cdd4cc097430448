"""Installing outside the checkout, and `r2core init`."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

from numba.core.caching import UserWideCacheLocator

from r2core.cli import main

UV = shutil.which("uv", path=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
GENERATED = (".*", "__pycache__", "results-*", "results", "dist", "tests")
# root ignores file modes unless it gives up the right to.
OBEYING_MODES = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []


def run(*words, **options):
    done = subprocess.run(words, capture_output=True, text=True, timeout=900, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder): path.read_bytes() for path in files}


def share_machine_code(checkout, package, cache):
    """Let the package's folders in numba's cache be the checkout's, whose sources are the same."""
    cache.mkdir(parents=True)
    for file in package.rglob("__init__.py"):
        name = UserWideCacheLocator.get_suitable_cache_subpath(str(file))
        shared = checkout / file.parent.relative_to(package) / "__pycache__"
        shared.mkdir(exist_ok=True)
        (cache / name).symlink_to(shared)


def share_bytecode(libraries):
    """Spare the dependencies their compilation. Python checks each copy against its source."""
    ours = Path(sysconfig.get_path("purelib"))
    for folder in ours.rglob("__pycache__"):
        theirs = libraries / folder.relative_to(ours)
        if theirs.parent.exists() and not theirs.is_relative_to(libraries / "r2core"):
            shutil.copytree(folder, theirs, dirs_exist_ok=True)


def test_a_wheel_and_a_git_url_give_a_working_study(root, tmp_path):
    source, environment = tmp_path / "source", tmp_path / "an environment"
    shutil.copytree(root, source, symlinks=True, ignore=shutil.ignore_patterns(*GENERATED))
    identity = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
    for words in (["init"], ["add", "."], [*identity, "commit", "--no-gpg-sign", "-m", "Copy"]):
        run("git", *words, cwd=source)
    # The locked versions are those in uv's cache already.
    run(UV, "export", "--frozen", "--no-emit-project", "--no-hashes", "-o", "pins.txt", cwd=source)
    run(UV, "build", "--python", sys.executable, cwd=source)
    run(UV, "venv", "--python", sys.executable, environment)
    programs = environment / "bin"
    install = [UV, "pip", "install", "--python", programs / "python", "-c", "pins.txt"]
    variables = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA")}
    variables["PATH"] = f"{programs}{os.pathsep}{os.environ['PATH']}"
    variables["PYTHONPATH"] = str(root / "tests/startup")

    run(*install, f"r2core @ git+{source.as_uri()}", cwd=source)
    run(programs / "r2core", "init", tmp_path / "from git", cwd=tmp_path, env=variables)
    run(UV, "pip", "uninstall", "--python", programs / "python", "r2core")
    run(*install, *source.glob("dist/*.whl"), cwd=source)
    shutil.rmtree(source)

    (package,) = environment.glob("lib/*/site-packages/r2core")
    assert (package / "py.typed").exists()
    installed = contents(package)
    folders = [package, *(path for path in package.rglob("*") if path.is_dir())]
    study = tmp_path / "my study"
    variables["XDG_CACHE_HOME"] = str(tmp_path / "cache")
    share_machine_code(root / "r2core", package, tmp_path / "cache/numba")
    share_bytecode(package.parent)
    try:
        for folder in folders:
            folder.chmod(0o555)
        run(*OBEYING_MODES, programs / "r2core", "init", study, cwd=tmp_path, env=variables)
        written = contents(study)
        quick = ["--profile", "profiles/local", "--configfile", "workflow/presets/quick.yaml"]
        quick += ["--cores", "1"]
        # A part is enough here: `make test-lowest` runs all of it.
        quick += ["--config", "problems=zdt1", "algorithms=r2emoa", "baseline=false", "atlas=false"]
        printed = run(*OBEYING_MODES, programs / "snakemake", *quick, cwd=study, env=variables)
    finally:
        for folder in folders:
            folder.chmod(0o755)
    assert contents(package) == installed
    assert printed.endswith("start with results-quick/report.html\n")
    assert "other_tool" in (study / "results-quick/tables/comparison.csv").read_text()

    assert main(["init", str(tmp_path / "from checkout")]) == 0
    assert written == contents(tmp_path / "from git") == contents(tmp_path / "from checkout")
    assert (study / "slurm").resolve() == (study / "profiles/slurm").resolve()


def test_init_overwrites_nothing(tmp_path, capsys):
    (tmp_path / "config.yaml").write_text("mine")
    assert main(["init", str(tmp_path)]) == 2
    assert "config.yaml exists already; nothing was written" in capsys.readouterr().err
    assert contents(tmp_path) == {Path("config.yaml"): b"mine"}
