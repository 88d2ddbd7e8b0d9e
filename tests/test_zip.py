"""The ZIP keeps the plugin repository's rules, and asks for the packages that the project does."""

import ast
import configparser
import json
import re
import subprocess
import sys
import zipfile

import pytest
from package import write_zip

from support.images import ROOT
from terraloom.plugin.packages import needs

PROJECT = (ROOT / "pyproject.toml").read_text()
# The default rules of qgis/QGIS-Plugins-Website (security_scanner.py and its lists of rules). Any
# hit of Bandit or detect-secrets blocks an upload. Flake8's hits and suspect files are shown.
BANDIT_OFF = "B404"  # of the few rules that are off there, the only one that we could meet
FLAKE8_ON = (
    "E101,E711,E712,E713,E714,E721,E722,E731,E741,E742,E743,E9,W605,"
    "F402,F403,F404,F405,F811,F821,F822,F823,F831,F901,C901"
)
PROGRAMS = (".exe", ".dll", ".so", ".dylib", ".bat", ".sh", ".ps1", ".cmd")


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    write_zip(path := tmp_path_factory.mktemp("zip") / "terraloom.zip")
    assert path.stat().st_size < 25_000_000
    with zipfile.ZipFile(path) as archive:
        yield archive


@pytest.fixture(scope="module")
def files(archive):
    return {name: archive.read(name) for name in archive.namelist()}


@pytest.fixture(scope="module")
def unpacked(archive, tmp_path_factory):
    archive.extractall(folder := tmp_path_factory.mktemp("unpacked"))
    return folder


def output_of(folder, *command):
    done = subprocess.run(
        [sys.executable, "-m", *command], cwd=folder, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def bandit(folder):
    options = ("-f", "json", "--quiet", "--exit-zero", "--skip", BANDIT_OFF)
    report = json.loads(output_of(folder, "bandit", "-r", ".", *options))
    hits = [f"{hit['filename']}:{hit['line_number']} {hit['test_id']}" for hit in report["results"]]
    return hits + report["errors"]


def secrets(folder):
    options = ("--all-files", "--no-verify", "--exclude-files", r"metadata\.txt")
    found = json.loads(output_of(folder, "detect_secrets", "scan", *options, "."))["results"]
    return [f"{name}:{hit['line_number']} {hit['type']}" for name in found for hit in found[name]]


def flake8(folder):
    options = ("--isolated", "--exit-zero", "--jobs=1", f"--select={FLAKE8_ON}")
    return output_of(folder, "flake8", *options, ".").splitlines()


@pytest.mark.parametrize("scan", [bandit, secrets, flake8])
def test_it_passes_the_repositorys_security_scan(unpacked, scan):
    assert scan(unpacked) == []


@pytest.mark.parametrize(
    ("scan", "code"),
    [(bandit, "assert input()"), (secrets, "pass" + "word = 'planted'"), (flake8, "print(lost)")],
)
def test_each_scan_finds_a_planted_fault(tmp_path, scan, code):
    (tmp_path / "planted.py").write_text(f"{code}\n")
    (hit,) = scan(tmp_path)
    assert "planted.py:1" in hit


def test_no_file_is_a_program_or_marked_as_one(archive):
    assert [name for name in archive.namelist() if name.lower().endswith(PROGRAMS)] == []
    assert [file.filename for file in archive.infolist() if file.external_attr >> 16 & 0o111] == []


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
