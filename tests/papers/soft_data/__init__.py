"""The experiments of Hansen et al. (2018), and the Kasted boreholes."""

from .kasted import kasted
from .metropolis import metropolis
from .pyramid import under_a_pyramid
from .tables import direct, genesim, snesim

SECTIONS = {
    "soft_reference": metropolis,
    "soft_genesim": genesim,
    "soft_direct": direct,
    "soft_snesim": snesim,
    "soft_pyramid": under_a_pyramid,
    "soft_kasted": kasted,
}
