import sys

from support.claims import run_sections

from . import environments

SECTIONS = {"oldest": environments.oldest_from_git, "newest": environments.newest_from_a_wheel}

sys.exit(run_sections(SECTIONS, "Install into clean environments, and run the examples there."))
