"""Finding the runs that have grown since their maps became layers, as in a project saved before."""

from pathlib import Path
from typing import TYPE_CHECKING

from ...engine.errors import InputError
from ..background.runner import Request
from .run_layers import present_file

if TYPE_CHECKING:
    from ...engine.files.output.results import Results


def outgrown_runs(shown: dict[Path, list[Path]], request: Request) -> list["Results"]:
    """Return the runs that have outdated some of their files on show, with new maps written."""
    from ...engine.files.output.results import read_results
    from ...engine.reviewing import open_results

    outgrown = []
    for folder, paths in shown.items():
        try:
            ensembles = {each.folder: each for each in read_results(folder).ensembles.values()}
            own = (path for path in paths if path.parent in ensembles)
            if any(present_file(ensembles[path.parent], path) != path for path in own):
                outgrown.append(open_results(folder, request.progress)[0])
        except InputError:  # it is told when that run is chosen
            continue
    return outgrown
