import sys

from support.claims import run_sections

from . import pictures, reference

SECTIONS = {"reference": reference.write, **pictures.SECTIONS}

sys.exit(run_sections(SECTIONS, "Remake the parameter reference and the data pages' pictures."))
