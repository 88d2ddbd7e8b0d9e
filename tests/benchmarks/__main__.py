import sys

from support.claims import run_sections

from . import (
    breakdown,
    defaults,
    fidelity,
    indirect,
    parallel,
    peers,
    preview,
    scale,
    skewed,
    speed,
    start_up,
    validation,
)

SECTIONS = {
    "textbook": speed.against_the_textbook,
    "breakdown": breakdown.where_the_time_goes,
    "quality": defaults.quality,
    "gallery": defaults.gallery,
    "gaps": fidelity.in_gaps,
    "stripes": fidelity.in_stripes,
    "four_gaps": fidelity.four_gaps,
    "no_data": fidelity.no_data,
    "downscaled": fidelity.downscaled,
    "walker_lake": skewed.walker_lake,
    "rain": skewed.rain,
    "noisy_cases": skewed.noisy_cases,
    "validation": validation.verdicts_rankings_and_time,
    "patch_cost": fidelity.cost,
    "defaults": defaults.cost,
    "image_size": defaults.image_size,
    "threads": parallel.threads,
    "shell_start": parallel.shell_start,
    "scaling": speed.scaling,
    "memory": speed.memory,
    "large_map": scale.large_map,
    "large_volume": scale.large_volume,
    "large_ensemble": scale.large_ensemble,
    "cluster": scale.cluster,
    "features": speed.features,
    "downscaling": speed.downscaling,
    "soft_data": speed.soft_data,
    "quick": indirect.quick_sampling,
    "indirect_literal": indirect.against_the_literal,
    "indirect_scaling": indirect.scaling,
    "indirect_bent": indirect.bent_rays,
    "preview": preview.edit_to_picture,
    "start_up": start_up.added_to_qgis,
    "mpslib_direct": peers.direct,
    "mpslib_enesim": peers.enesim,
    "mpslib_snesim": peers.snesim,
}

sys.exit(run_sections(SECTIONS, "Measure speed and memory."))
