import sys

from support.claims import run_sections
from support.images import ROOT

from . import block_data, indirect_data, inequality_data, pyramids, soft_data
from .setting import Setting

SECTIONS = block_data.SECTIONS | inequality_data.SECTIONS | pyramids.SECTIONS | soft_data.SECTIONS
SECTIONS |= indirect_data.SECTIONS

sys.exit(
    run_sections(SECTIONS, "Rerun the papers' experiments.", Setting(ROOT / "build" / "papers"))
)
