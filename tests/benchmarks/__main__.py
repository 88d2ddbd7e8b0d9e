import sys

from support.claims import run_sections

from . import speed

SECTIONS = {
    "textbook": speed.against_the_textbook,
    "scaling": speed.scaling,
    "memory": speed.memory,
    "features": speed.features,
    "downscaling": speed.downscaling,
}

sys.exit(run_sections(SECTIONS, "Measure speed and memory."))
