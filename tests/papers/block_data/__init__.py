"""Straubhaar, Renard and Mariethoz (2016): conditioning to block data."""

from .discs import discs
from .downscaling import downscaling
from .gaussian import gaussian
from .rays import rays
from .tight import tight

SECTIONS = {
    "blocks_gaussian": gaussian,
    "blocks_downscaling": downscaling,
    "blocks_discs": discs,
    "blocks_rays": rays,
    "blocks_tight": tight,
}
