"""Each preset, shrunk. `make test-lowest` runs the quick one as it is."""

import pytest

from r2core.analysis.drawing import sheet
from r2core.cli import main
from r2core.study.config import load_config
from r2core.study.plan import METHODS, Study
from r2core.study.workflow import commands

PRESETS = {
    "workflow/presets/many_objectives.yaml": ["dtlz1_m3", "dtlz2_m10", "smsemoa"],
    "workflow/presets/preferences.yaml": ["moved_ideal", "restricted", "skewed"],
    "workflow/presets/rivals.yaml": ["Friedman", "zdt6", "nsga3"],
    "examples/truss.yaml": ["truss", "pooled"],
}
SHRUNK = {"seeds": 2, "mu": 10, "evaluations": 100, "n_weights": 20, "comparison_weights": 20}


@pytest.fixture
def no_pdf(monkeypatch):
    """Each figure is rendered once, as the PNG that the report shows."""

    def save_png(figure, path, save=sheet.save):
        if path.suffix == ".png":
            save(figure, path)

    monkeypatch.setattr(sheet, "save", save_png)


@pytest.mark.parametrize("preset", PRESETS)
def test_a_preset_ends_in_its_report(bench, brief, no_pdf, preset):
    assert main(["init", "."]) == 0
    study = Study(load_config(["config.yaml", preset], SHRUNK))
    assert all(bench.step(study, name) == 0 for name in study.experiments)
    results = bench.folder / study.config.results_dir
    step = ["step", "partial-report", commands.config_argument(study), str(results)]
    assert main([*step, "--log", "report.log"]) == 0, (bench.folder / "report.log").read_text()
    report = (results / "report.html").read_text(encoding="utf-8")
    assert [word for word in PRESETS[preset] if word not in report] == []
    assert bench.datasets(results)["comparison"].gap.min() > -1e-6


def test_the_quick_preset_uses_every_rule(root, monkeypatch):
    monkeypatch.chdir(root)
    study = Study(load_config(["config.yaml", "workflow/presets/quick.yaml"]))
    assert {each.method for each in study.experiments.values()} == set(METHODS)


def test_no_preset_overwrites_anothers_results(root):
    presets = sorted((root / "workflow/presets").iterdir())
    assert len(presets) > 1
    for preset in presets:
        assert load_config([preset]).results_dir == f"results-{preset.stem}"
