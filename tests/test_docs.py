"""Every example in the README and docs/ runs, and every link between them holds."""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
BLOCK = re.compile(r"^```(python|console)\n(.*?)^```", re.S | re.M)


def run_python(code, namespace, name):
    if ">>>" not in code:
        exec(code, namespace)
        return
    example = doctest.DocTestParser().get_doctest(code, namespace, name, name, 0)
    assert not doctest.DocTestRunner(optionflags=FLAGS).run(example, clear_globs=False).failed
    namespace.update(example.globs)


def run_console(session):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for step in re.split(r"^\$ ", session, flags=re.M)[1:]:
        command, _, expected = step.partition("\n")
        printed = subprocess.run(
            command,
            shell=True,
            text=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=os.environ | {"PATH": path},
        ).stdout
        assert doctest.OutputChecker().check_output(expected, printed, FLAGS), (command, printed)


def run_page(page):
    namespace, blocks = {}, BLOCK.findall(page.read_text())
    assert blocks
    for language, code in blocks:
        run_python(code, namespace, page.name) if language == "python" else run_console(code)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.name
)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_page(page)


@pytest.mark.parametrize("name", ["README", "api", "commands", "files", "tutorial"])
def test_the_examples_of_release_1_0(name, release, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_page(release / "manual" / f"{name}.md")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
