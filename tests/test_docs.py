"""The manual says what the product does: its snippets run, and what it names exists."""

import dataclasses
import importlib
import json
import re
import runpy
import shlex
import shutil
from functools import cache
from pathlib import Path
from unittest import mock

import pytest
from manual import reference
from manual.pages import (
    DOCS,
    PAGES,
    SPAN,
    anchors,
    beside_its_files,
    commands,
    job_files,
    links,
    prose,
    snippets,
    text_of,
    write_examples,
)

from support.images import ROOT
from terraloom import engine
from terraloom.__main__ import _parser, main
from terraloom.engine.files import job_file
from terraloom.engine.files.job_description import table_keys
from terraloom.resources.examples import EXAMPLES

TERRALOOM = "terraloom|python3? -m terraloom"
RUNNERS = {"bench": "benchmarks", "papers": "papers", "installs": "installs", "manual": "manual"}
SMALL_JOB = """realisations = 2
grid.size = [20, 20]
variable = [{ name = "facies", training_image = "channels.tif" }]
"""


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def for_each(find):
    """Parametrise a test's ``item`` by the different things that a function finds in the pages."""
    cases = {
        item: f"{name_of(page)}-{number}"
        for page in PAGES
        for number, item in enumerate(find(page), 1)
    }
    assert cases
    return pytest.mark.parametrize("item", cases, ids=cases.values())


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    return write_examples(tmp_path_factory.mktemp("examples"))


@pytest.fixture
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@cache
def sections(target):
    """Return the sections that a make target's runner offers, and run none."""
    with mock.patch("support.claims.run_sections") as runner, pytest.raises(SystemExit):
        runpy.run_module(RUNNERS[target])
    return set(runner.call_args.args[0])


def test_the_parameter_reference_is_that_of_the_declarations():
    assert text_of(reference.PAGE) == reference.page(), "Run: make manual ARGS=reference"


def test_every_key_of_a_job_file_is_in_the_manual():
    keys = {"format", *(key for keys in table_keys().values() for key in keys)}
    text = prose(reference.PAGE) + prose(DOCS / "job-file.md")
    assert keys - set(SPAN.findall(text)) == set()


def test_every_public_name_and_example_is_in_the_manual():
    assert [name for name in engine.__all__ if f"`{name}" not in prose(DOCS / "python.md")] == []
    assert set(EXAMPLES) <= set(SPAN.findall(prose(DOCS / "job-file.md")))


@for_each(job_files)
def test_a_job_file_runs_and_all_that_it_writes_is_described(item, examples, tmp_path):
    job = engine.load_job(beside_its_files(item, examples))
    report = engine.run(dataclasses.replace(job, realisations=1), tmp_path, 1)
    assert report["status"] == "complete"
    page = prose(DOCS / "files" / "output.md")
    keys = {*report, *report["variables"][job.variables[0].name]}
    keys |= {*report.get("indirect", ()), *report.get("copying", ())}
    assert keys - set(SPAN.findall(page)) == set()
    names = (path.name for path in (tmp_path / job.variables[0].name).iterdir())
    assert [name for name in names if re.sub(r"(?<=y_)\d+", "<code>", name) not in page] == []


@for_each(lambda page: [code for code in snippets(page, "toml") if code not in job_files(page)])
def test_each_line_of_a_part_of_a_job_file_is_toml(item):
    for line in item.splitlines():
        job_file.tomllib.loads(line)


@for_each(lambda page: [page] * bool(snippets(page, "python")))
def test_a_pages_python_runs(item, in_empty_folder, capsys):
    exec("".join(snippets(item, "python")), {})
    if item.name == "python.md":
        means = [float(line) for line in capsys.readouterr().out.splitlines()[:3]]
        assert means == pytest.approx([0.4] * 3, abs=0.15)
    if item.name == "statistics.md":
        assert Path("connectivity.png").stat().st_size > 1000


@for_each(lambda page: [line for line in commands(page, TERRALOOM) if " " in line])
def test_a_command_runs_but_for_its_scheduler(item, examples, in_empty_folder):
    """The addresses are made up. ``test_cluster.py`` runs a real cluster."""
    line = re.sub(r"[\[\]]", "", item).replace("--threads N", "--threads 1")
    options = _parser().parse_args(shlex.split(line))
    job = getattr(options, "job", Path("job.toml"))
    assert not job.is_absolute() and not options.out.is_absolute()
    shutil.copytree(beside_its_files(SMALL_JOB, examples).parent, job.parent, dirs_exist_ok=True)
    job.write_text(SMALL_JOB)
    if options.command == "figures":
        engine.run(engine.load_job(job), options.out)
    if options.command == "validate":
        job.write_text(SMALL_JOB.replace(" }]", ', hard = "two_wells.csv" }]'))
        Path("two_wells.csv").write_text("x,y,facies\n2600055,1200055,0\n2600155,1200125,2\n")
        for image in options.image:
            shutil.copy("channels.tif", image)
    assert main(shlex.split(re.sub(r"--scheduler \S+", "", line))) == 0
    if options.command == "validate":
        assert json.loads((options.out / "validation.json").read_text())["folds"] == 2
    else:
        assert json.loads((options.out / "report.json").read_text())["status"] == "complete"


@for_each(lambda page: commands(page, "(?:srun )?dask"))
def test_dask_knows_a_commands_flags(item):
    pytest.importorskip("distributed")
    shared = re.search(r'tls="(.+)"', text_of(DOCS / "cluster.md"))[1]
    program, *words = item.replace("$tls", shared).split()
    options = importlib.import_module(f"distributed.cli.dask_{program}").main.params
    known = {flag for option in options for flag in (*option.opts, *option.secondary_opts)}
    assert {word for word in words if word.startswith("-")} <= known


@for_each(lambda page: commands(page, "make"))
def test_a_make_target_and_its_arguments_exist(item):
    target, *settings = shlex.split(item)
    assert re.search(rf"^{target}:", text_of(ROOT / "Makefile"), re.MULTILINE)
    for setting in settings:
        key, _, value = setting.partition("=")
        words = set(value.split()) - {"name"} if key == "ARGS" else set()
        if target == "test":
            assert all((ROOT / word.split("::")[0]).exists() for word in words if "/" in word)
        elif words:
            assert words <= sections(target)


@for_each(lambda page: re.findall(r"^\| Section \|.*?\n(?!\|)", prose(page), re.M | re.S))
def test_a_tables_sections_exist(item):
    named = {name for row in item.splitlines() for name in SPAN.findall(row.split("|")[1])}
    assert named <= sections("bench") | sections("papers")


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_anchors_and_pictures_lead_somewhere(page):
    for link in links(page):
        if not link.startswith("https://"):
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            assert target.exists(), link
            assert not anchor or anchor in anchors(target), link


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_a_page_is_plain_markdown_for_the_docks_help(page):
    assert re.findall(r"</?[a-zA-Z!][^>]*>", SPAN.sub("", prose(page))) == []


def test_the_front_page_leads_to_every_page_and_each_picture_is_shown():
    def targets(page):
        return {(page.parent / link.partition("#")[0]).resolve() for link in links(page)}

    front = DOCS / "index.md"
    assert {page.resolve() for page in DOCS.rglob("*.md") if page != front} <= targets(front)
    assert {path.resolve() for path in DOCS.rglob("*.png")} <= set().union(*map(targets, PAGES))
