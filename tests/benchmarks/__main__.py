import sys

from support.claims import run_sections

from . import indirect, peers, speed

SECTIONS = {
    "textbook": speed.against_the_textbook,
    "scaling": speed.scaling,
    "memory": speed.memory,
    "features": speed.features,
    "downscaling": speed.downscaling,
    "soft_data": speed.soft_data,
    "quick": indirect.quick_sampling,
    "indirect_literal": indirect.against_the_literal,
    "indirect_scaling": indirect.scaling,
    "indirect_bent": indirect.bent_rays,
    "mpslib_direct": peers.direct,
    "mpslib_enesim": peers.enesim,
    "mpslib_snesim": peers.snesim,
}

sys.exit(run_sections(SECTIONS, "Measure speed and memory."))
