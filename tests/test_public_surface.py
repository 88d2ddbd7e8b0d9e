"""What users' scripts rely on. A name here keeps its place and meaning; new ones go last."""

import inspect
import re

import pytest

from support.project import refusal
from support.runs import joint_job
from terraloom import engine
from terraloom.__main__ import main
from terraloom.engine.files.output.results import read_results
from terraloom.resources.examples import EXAMPLES, write_example

ERRORS = {"Cancelled": Exception, "InputError": ValueError, "InputWarning": UserWarning}
SIGNATURES = {  # "=" marks an argument with a default
    "Block": "cells target tolerance name= active_min= active_max=",
    "Comparison": "title x reference ensemble",
    "Curve": "elevations shares",
    "Grid": "size origin= cell= crs= mask=",
    "Indirect": "values sd physics= rays= cells= matrix= variable= secondary_nodes= pilots= "
    "refinements= kriging_neighbours= covariance_sd= covariance_lengths= covariance_rotation= "
    "covariance_shape= outliers= reference=",
    "Inequality": "cells lower= upper= allowed= name=",
    "Job": "variables grid= realisations= seed= sampling= pyramid= transform= metropolis= "
    "indirect=",
    "Metropolis": "proposals= chains= burn_in= thinning= acceptance= starts=",
    "Pyramid": "levels= factor= categories= reach=",
    "Sampling": "method= scan_fraction= p_ineq= path= block_error= preference= soft_neighbours= "
    "soft_radius= most_matches= multiple_grids= template= candidates= distance_kernel= "
    "cleaning_passes=",
    "Transform": "rotation= scale=",
    "Variable": "name training_image kind= neighbours= threshold= hard= lower= upper= "
    "inequalities= blocks= category_values= search_radius= search_rotation= soft= proportions=",
    "compare": "job realisations",
    "load_job": "path",
    "run": "job folder threads= *resume= *scheduler= *progress= *cancelled=",
    "simulate": "job threads= *progress= *cancelled=",
    "validate": "job folder= threads= *folds= *realisations= *images= *progress= *cancelled=",
}
USAGE = {
    "": "[-h] {run,figures,validate} ...",
    "run": "run [-h] --out DIR [--threads N] [--resume] [--scheduler ADDRESS] job",
    "figures": "figures [-h] DIR",
    "validate": "validate [-h] --out DIR [--folds K] [--realisations N] [--image PATH] "
    "[--threads N] job",
}


def test_the_public_names_are_these():
    assert engine.__all__ == dir(engine) == sorted(ERRORS | SIGNATURES)
    assert {name: getattr(engine, name).__base__ for name in ERRORS} == ERRORS


@pytest.mark.parametrize("name", SIGNATURES)
def test_arguments_keep_their_names_and_order(name):
    arguments = [
        "*" * (found.kind is found.KEYWORD_ONLY) + key + "=" * (found.default is not found.empty)
        for key, found in inspect.signature(getattr(engine, name)).parameters.items()
        if not key.startswith("_")
    ]
    assert arguments == SIGNATURES[name].split()


def test_the_examples_keep_their_names():
    assert list(inspect.signature(write_example).parameters) == ["name", "folder"]
    assert " ".join(EXAMPLES) == "gap_filling channels blocks downscaling boreholes crosshole"


@pytest.mark.parametrize("command", USAGE)
def test_the_command_line_keeps_its_flags(capsys, command):
    with pytest.raises(SystemExit):
        main([*command.split(), "--help"])
    usage = capsys.readouterr().out.split("\n\n")[0]
    assert usage.split() == f"usage: terraloom {USAGE[command]}".split()


def test_a_job_file_of_a_newer_format_is_refused_with_advice_to_upgrade(project):
    message = refusal(project.load, top="format = 2\nnovelty = true")
    assert message.startswith("job.toml") and re.search("(?i)(update|upgrade) Terraloom", message)


@pytest.mark.parametrize("name", ["report.json", "job.toml"])
def test_results_of_a_newer_format_are_refused_with_advice_to_upgrade(tmp_path, name):
    engine.run(joint_job(1), tmp_path)
    path = tmp_path / name
    path.write_text(re.sub(r'(format"?( =|:)) 1', r"\1 2", path.read_text()))
    assert "Upgrade Terraloom" in refusal(read_results, tmp_path)
