"""The tables of docs/config.md are the models'. `R2CORE_REGENERATE=1 pytest` rewrites them."""

import re

import pytest
import yaml

from r2core.study.config import Section, entries, format_config, parse_config, schema

MODELS = {
    "Keys": schema.Config,
    "problems": entries.ProblemEntry,
    "schemes": entries.SchemeEntry,
    "algorithms": entries.AlgorithmEntry,
    "external": entries.ExternalEntry,
    "emoa": schema.Emoa,
    "cmaes": schema.Cmaes,
    "baseline": schema.Baseline,
    "atlas": schema.Atlas,
}


def table(model):
    rows = ["| Key | Default | Meaning |", "|---|---|---|"]
    for name, field in model.model_fields.items():
        if field.is_required():
            default = "required"
        elif field.default in (None, "", (), {}) or isinstance(field.default, Section):
            default = ""
        else:
            default = f"`{yaml.safe_dump([field.default], default_flow_style=True).strip()[1:-1]}`"
        rows.append(f"| `{name}` | {default} | {field.description} |")
    return "\n".join(rows) + "\n"


@pytest.mark.parametrize("heading", MODELS)
def test_each_table_is_its_model(root, regenerate, heading):
    page = root / "docs" / "config.md"
    text = page.read_text(encoding="utf-8")
    found = re.search(rf"^## {heading}\n(?:[^|#\n].*\n|\n)*?((?:\|.*\n)+)", text, re.MULTILINE)
    if regenerate:
        text = text[: found.start(1)] + table(MODELS[heading]) + text[found.end(1) :]
        page.write_text(text, encoding="utf-8")
    else:
        assert found[1] == table(MODELS[heading])


def test_every_model_has_a_table():
    def public(kind):
        own = {kind} if kind.model_fields and kind.__name__[0] != "_" else set()
        return own.union(*map(public, kind.__subclasses__()))

    assert public(Section) == set(MODELS.values())


def test_the_examples_are_valid(root):
    text = (root / "docs" / "config.md").read_text(encoding="utf-8")
    examples = re.findall(r"```yaml\n(.*?)```", text, re.DOTALL)
    assert examples
    for example in examples:
        config = parse_config(example)
        assert parse_config(format_config(config)) == config
