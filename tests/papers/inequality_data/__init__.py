"""The experiments of Straubhaar and Renard (2021), on the Jacksboro elevation model."""

from .four_cases import four_cases
from .profile import profile
from .sweep import sweep

SECTIONS = {"bounds_profile": profile, "bounds_map": four_cases, "bounds_sweep": sweep}
