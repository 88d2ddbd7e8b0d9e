"""The experiments of Levy et al. (2024)."""

from .bent import bent
from .straight import straight
from .sweeps import sweeps

SECTIONS = {"indirect_straight": straight, "indirect_bent": bent, "indirect_sweeps": sweeps}
