"""The ZIP keeps the plugin repository's rules, and asks for the packages that the project does."""

import ast
import configparser
import re
import zipfile

import pytest
from package import write_zip

from support.images import ROOT
from terraloom.plugin.packages import needs

PROJECT = (ROOT / "pyproject.toml").read_text()


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    write_zip(path := tmp_path_factory.mktemp("zip") / "terraloom.zip")
    assert path.stat().st_size < 25_000_000
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_it_is_one_folder_with_a_licence_and_nothing_hidden(files):
    assert {"terraloom/LICENSE", "terraloom/__init__.py"} <= set(files)
    assert [name for name in files if not name.startswith("terraloom/")] == []
    assert [name for name in files if "/." in name or "__pycache__" in name] == []


def test_it_holds_the_whole_manual(files):
    manual = (path for path in (ROOT / "docs").rglob("*") if path.is_file())
    assert {f"terraloom/{path.relative_to(ROOT).as_posix()}" for path in manual} <= set(files)
    assert "terraloom/docs/index.md" in files


def test_the_metadata_describe_this_version(files):
    parser = configparser.ConfigParser()
    parser.read_string(files["terraloom/metadata.txt"].decode())
    general = parser["general"]
    assert all(general[key] for key in ("name", "description", "about", "author"))
    assert f'\nversion = "{general["version"]}"' in PROJECT
    assert f"terraloom/{general['icon']}" in files
    assert general["hasProcessingProvider"] == "yes"


def test_it_has_no_code_that_the_repository_rejects(files):
    for name in (name for name in files if name.endswith(".py")):
        for node in ast.walk(ast.parse(files[name])):
            assert not (isinstance(node, ast.Name) and node.id in ("eval", "exec", "pickle")), name
            assert not (isinstance(node, ast.keyword) and node.arg == "shell"), name


def test_the_dock_installs_the_versions_that_the_project_names():
    wanted = [package.requirement for package in needs.REQUIRED + needs.OPTIONAL]
    for requirement in wanted + [name + limit for name, limit in needs.LIMITS.items()]:
        assert re.search(f'"{re.escape(requirement)}[";]', PROJECT), requirement
