"""The manual says what the product does."""

import re

from support.images import ROOT
from terraloom import engine
from terraloom.engine.job.parameters import PARAMETERS
from terraloom.resources.examples import write_example

DOCS = ROOT / "docs"


def snippets(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)


def test_the_job_file_page_has_every_parameter_with_its_default():
    page = (DOCS / "job-file.md").read_text()
    for parameter in PARAMETERS:
        default = "" if parameter.default is None else f"{parameter.default} |".replace(".0 ", " ")
        assert f"| `{parameter.name}` | {default}" in page


def test_the_job_file_pages_example_loads(tmp_path):
    job = write_example("gap_filling", tmp_path)
    job.write_text(snippets("job-file.md", "toml")[0])
    assert len(engine.load_job(job).variables[0].blocks) == 2


def test_the_job_file_pages_crosshole_example_loads(tmp_path):
    job = write_example("crosshole", tmp_path)
    job.write_text(snippets("job-file.md", "toml")[1])
    assert engine.load_job(job).indirect.rays.shape == (149, 2, 2)


def test_the_python_page_runs_and_names_everything_public(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec("".join(snippets("python.md", "python")), {})
    means = [float(line) for line in capsys.readouterr().out.splitlines()[:3]]
    assert [abs(mean - 0.4) < 0.15 for mean in means] == [True] * 3
    assert [
        name for name in engine.__all__ if f"`{name}" not in (DOCS / "python.md").read_text()
    ] == []


def test_links_between_pages_lead_somewhere():
    for page in (ROOT / "README.md", *DOCS.rglob("*.md")):
        for target in re.findall(r"\]\(([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_the_statistics_page_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(snippets("statistics.md", "python")[0], {})
    assert (tmp_path / "connectivity.png").stat().st_size > 1000
