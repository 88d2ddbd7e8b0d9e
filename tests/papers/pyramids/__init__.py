"""Straubhaar, Renard and Chugunova (2020), section 4: the examples E1 to E4."""

from .e1_binary import conditional_channels, unconditional_channels
from .e2_continuous import texture
from .e3_volume import volume
from .e4_joint import turned_and_steered

SECTIONS = {
    "pyramids_e1": unconditional_channels,
    "pyramids_e1_conditional": conditional_channels,
    "pyramids_e2": texture,
    "pyramids_e3": volume,
    "pyramids_e4": turned_and_steered,
}
