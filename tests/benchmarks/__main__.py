import sys

from support.claims import run_sections

from . import breakdown, defaults, indirect, parallel, peers, preview, scale, speed, start_up

SECTIONS = {
    "textbook": speed.against_the_textbook,
    "breakdown": breakdown.where_the_time_goes,
    "quality": defaults.quality,
    "gallery": defaults.gallery,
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
