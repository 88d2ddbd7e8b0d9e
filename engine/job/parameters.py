"""Every parameter, declared once. The job file, its checks, the dock and the manual draw on it."""

import dataclasses
import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

from ..errors import InputError, number, suggestion


@dataclass(frozen=True)
class Parameter:
    """A setting: a whole number or a number within a range, or one of a few words."""

    section: str  # its table in the job file; empty at the top
    name: str
    label: str
    help: str
    default: Any  # None means that it is worked out from the job
    limits: tuple[float, float] = (-math.inf, math.inf)  # whole numbers for a whole parameter
    choices: tuple[str, ...] = ()

    @property
    def whole(self) -> bool:
        return isinstance(self.limits[0], int)

    @property
    def allowed(self) -> str:
        """The valid values, in words."""
        if self.choices:
            return " or ".join(f'"{choice}"' for choice in self.choices)
        kind = "a whole number" if self.whole else "a number"
        return f"{kind} from {number(self.limits[0])} to {number(self.limits[1])}"

    def checked(self, value: Any, source: str) -> Any:
        """Return the value in its plain type, or raise an error that names the source."""
        if value is None and self.default is None:
            return None
        if self.choices:
            return self._word(value, source)
        if not is_number(value) or (self.whole and value != int(value)):
            raise self._error(source, f"is {value!r}. Give {self.allowed}.")
        if not self.limits[0] <= value <= self.limits[1]:
            raise self._error(source, f"= {number(value)} is out of range. Give {self.allowed}.")
        return int(value) if self.whole else float(value)

    def _word(self, value: Any, source: str) -> str:
        word = str(value).strip().lower()
        if word not in self.choices:
            advice = suggestion(word, self.choices)
            raise self._error(source, f"cannot be {value!r}. {advice}")
        return word

    def _error(self, source: str, fact: str) -> InputError:
        return InputError.about(source, f"{self.name} {fact}", key=self.name)


def is_number(value: Any) -> bool:
    """Return whether a value is one finite number."""
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def declared(parameter: Parameter) -> Any:
    """Return a dataclass field that holds a parameter."""
    return dataclasses.field(default=parameter.default, metadata={"parameter": parameter})


def parameters_of(settings: Any) -> list[Parameter]:
    """Return the parameters among the fields of a dataclass."""
    return [field.metadata["parameter"] for field in dataclasses.fields(settings) if field.metadata]


def check_parameters(settings: Any, source: str) -> None:
    """Check and normalise the parameters of a frozen dataclass that is being constructed."""
    for parameter in parameters_of(settings):
        value = parameter.checked(getattr(settings, parameter.name), source)
        settle(settings, **{parameter.name: value})


def settle(settings: Any, **values: Any) -> None:
    """Set fields of a frozen dataclass that is being constructed."""
    for name, value in values.items():
        object.__setattr__(settings, name, value)


REALISATIONS = Parameter(
    section="",
    name="realisations",
    label="Realisations",
    help="How many equally likely maps to simulate. Uncertainty maps want 20 or more.",
    default=10,
    limits=(1, 100_000),
)
SEED = Parameter(
    section="",
    name="seed",
    label="Seed",
    help="The same job with the same seed gives the same realisations.",
    default=42,
    limits=(0, 2**63 - 1),
)
KIND = Parameter(
    section="variable",
    name="kind",
    label="Kind",
    help="Categories are codes, such as facies, that either match or do not. By default an image "
    "of up to 20 different whole numbers is categorical.",
    default=None,
    choices=("continuous", "categorical"),
)
NEIGHBOURS = Parameter(
    section="variable",
    name="neighbours",
    label="Neighbours (N)",
    help="How many informed cells around a cell make its pattern. More keep larger structures, "
    "and take longer. With patch, by default 24 for values, and 60 for categories or 120 in a "
    "volume. Otherwise 30, or 45 in a volume, and fewer for a small image or with indirect data.",
    default=None,
    limits=(1, 256),
)
THRESHOLD = Parameter(
    section="variable",
    name="threshold",
    label="Threshold (t)",
    help="The mismatch at which a pattern of the training image is good enough: a share of the "
    "neighbours, or of the image's range of values. Lower is more faithful, and slower. By default "
    "0.03 for categories, and otherwise in proportion to the image's roughness. QuickSampling "
    "uses it only to weigh the variables against each other. Patch has none, so setting it makes "
    "direct sampling the default method.",
    default=None,
    limits=(0.0, 1.0),
)
SEARCH_ROTATION = Parameter(
    section="variable",
    name="search_rotation",
    label="Search rotation",
    help="Turns the search ellipsoid, in degrees clockwise on the map.",
    default=0.0,
    limits=(-360.0, 360.0),
)
METHOD = Parameter(  # Processing stores a choice's number, so a new one goes last
    section="sampling",
    name="method",
    label="Method",
    help='How values are drawn from the training image. "patch" makes a draft and refines it patch '
    'by patch. "direct" takes the first good match, "quick" one of the '
    'best few, "enesim" counts the matches, and "snesim" looks categories up in a search tree. '
    '"metropolis" follows soft and indirect data most exactly, and is far slower. By default '
    '"patch". It is "quick" with indirect data, and "direct" with a threshold, a scan fraction, '
    'soft data without proportions, or anything that "patch" cannot run.',
    default=None,
    choices=(
        "direct",
        "quick",
        "enesim",
        "snesim",
        "metropolis",
        "patch",
    ),
)
SCAN_FRACTION = Parameter(
    section="sampling",
    name="scan_fraction",
    label="Scan fraction (f)",
    help="The share of the training image that is searched for a cell before the best match so "
    "far is taken. Higher is more faithful and slower, and copies more. By default 0.3, and less "
    "of a large image. QuickSampling and ENESIM search all of it, whatever this is. Patch has "
    "none, so setting it makes direct sampling the default method.",
    default=None,
    limits=(1e-6, 1.0),
)
P_INEQ = Parameter(
    section="sampling",
    name="p_ineq",
    label="Bounded share (p_ineq)",
    help="The largest share of a pattern that cells with only bounds may take while known cells "
    "are in reach. It keeps dense bound maps from crowding out the values that carry large "
    "structures.",
    default=0.25,
    limits=(0.0, 1.0),
)
PATH = Parameter(
    section="sampling",
    name="path",
    label="Path",
    help='The order in which cells are simulated. "unilateral" goes row by row. "preferential" '
    "starts with the most certain soft data, and is the default when there are any.",
    default=None,
    choices=("random", "unilateral", "preferential"),
)
PREFERENCE = Parameter(
    section="sampling",
    name="preference",
    label="Preference",
    help="How strictly the preferential path follows the certainty of soft data. At 0 it visits "
    "them in random order, still before the other cells.",
    default=4.0,
    limits=(0.0, 1000.0),
)
SOFT_NEIGHBOURS = Parameter(
    section="sampling",
    name="soft_neighbours",
    label="Soft neighbours",
    help="How many of the nearest soft data weigh on a cell. 1 means only the datum in the cell "
    "itself. More follow dense data better, and take longer. By default 3, or 1 for SNESIM.",
    default=None,
    limits=(1, 48),
)
SOFT_RADIUS = Parameter(
    section="sampling",
    name="soft_radius",
    label="Soft radius",
    help="How many cells away a soft datum may still weigh on a cell. By default there is no "
    "limit, except with one soft neighbour, where it is 0.",
    default=None,
    limits=(0.0, 1e6),
)
CLEANING_PASSES = Parameter(
    section="sampling",
    name="cleaning_passes",
    label="Cleaning passes",
    help="How many times the cells whose surroundings the training image never shows are simulated "
    "again, which removes specks. For patch on values, each is one more round of refinement. By "
    "default 1, or 0 for Metropolis.",
    default=None,
    limits=(0, 100),
)
CANDIDATES = Parameter(
    section="sampling",
    name="candidates",
    label="Candidates (k)",
    help="Among how many of the best matches QuickSampling draws. A fraction is the chance that "
    "one more counts. By default 1.2, or 100 with indirect data, which choose among them.",
    default=None,
    limits=(1.0, 1000.0),
)
DISTANCE_KERNEL = Parameter(
    section="sampling",
    name="distance_kernel",
    label="Distance kernel",
    help="QuickSampling weighs a neighbour by exp(-this × its distance in cells). 0 weighs all "
    "alike.",
    default=0.0,
    limits=(0.0, 10.0),
)
MOST_MATCHES = Parameter(
    section="sampling",
    name="most_matches",
    label="Most matches",
    help="ENESIM stops counting at so many matches, which makes it GENESIM. By default it counts "
    "all of them.",
    default=None,
    limits=(1, 10**9),
)
MULTIPLE_GRIDS = Parameter(
    section="sampling",
    name="multiple_grids",
    label="Multiple grids",
    help="How many grids SNESIM fills in turn, each twice as fine as the last. More keep larger "
    "structures. By default 4, or fewer for a small image or grid.",
    default=None,
    limits=(1, 10),
)
TEMPLATE = Parameter(
    section="sampling",
    name="template",
    label="Template",
    help="Among how many cells around a cell SNESIM looks for neighbours. Its tree grows with "
    "them. By default twice the neighbours.",
    default=None,
    limits=(1, 1000),
)
BLOCK_ERROR = Parameter(
    section="sampling",
    name="block_error",
    label="Block error",
    help='How a block\'s average steers the search. "steered" holds tight tolerances; "paper" is '
    "the likelihood ratio of Straubhaar et al. (2016), which lets them slip.",
    default="steered",
    choices=("steered", "paper"),
)
LEVELS = Parameter(
    section="pyramid",
    name="levels",
    label="Levels",
    help="How many coarser versions of the map are simulated first, which keeps large structures. "
    "0 turns the pyramid off. By default 2 to 4 by the size of the structures, and 0 with "
    "indirect data, SNESIM or Metropolis. A small image or grid gets fewer, with a warning if more "
    "were asked for. For patch, the level at which refinement starts: without categories by "
    "default 1, and more for wide structures or a downscaling.",
    default=None,
    limits=(0, 10),
)
FACTOR = Parameter(
    section="pyramid",
    name="factor",
    label="Factor",
    help="How many cells along an axis become one at the next level.",
    default=2,
    limits=(1, 16),
)
REACH = Parameter(
    section="pyramid",
    name="reach",
    label="Reach",
    help="How far the coarsest level looks for neighbours, as a share of the training image's "
    "side. Farther keeps larger structures, but copies them, and from the image's middle. By "
    "default 0.5, or 0.15 for a map of categories with automatic levels and a method other than "
    "patch.",
    default=None,
    limits=(0.01, 0.5),
)
CATEGORIES = Parameter(
    section="pyramid",
    name="categories",
    label="Categories",
    help='How categories are smoothed for coarse levels: as "indicators", one image each, or '
    '"ordered" in one image, which is faster but can lose rare or thin ones. Patch smooths none.',
    default="indicators",
    choices=("indicators", "ordered"),
)
PROPOSALS = Parameter(
    section="metropolis",
    name="proposals",
    label="Proposals",
    help="The method that simulates a box of cells again at each step of a chain.",
    default="direct",
    choices=("direct", "quick", "enesim"),
)
CHAINS = Parameter(
    section="metropolis",
    name="chains",
    label="Chains",
    help="How many independent chains give realisations, in turn: realisation i comes from chain i "
    "mod this. R-hat compares them, so it needs two or more.",
    default=4,
    limits=(1, 1000),
)
BURN_IN = Parameter(
    section="metropolis",
    name="burn_in",
    label="Burn-in",
    help="The steps in which a chain forgets its start and adapts the size of its box. Large "
    "grids and dense data need more.",
    default=2000,
    limits=(0, 10**9),
)
THINNING = Parameter(
    section="metropolis",
    name="thinning",
    label="Thinning",
    help="The steps of a chain from one realisation to its next. Fewer give realisations that are "
    "more alike.",
    default=500,
    limits=(1, 10**9),
)
ACCEPTANCE = Parameter(
    section="metropolis",
    name="acceptance",
    label="Target acceptance",
    help="The share of accepted steps that burn-in aims at. A lower one gives larger boxes.",
    default=0.3,
    limits=(0.01, 0.99),
)
STARTS = Parameter(
    section="metropolis",
    name="starts",
    label="Starts",
    help="Each chain starts from the best fitting of so many sequential realisations. With 0 it "
    "starts from one that ignores soft and indirect data.",
    default=1,
    limits=(0, 1000),
)
PHYSICS = Parameter(
    section="indirect",
    name="physics",
    label="Physics",
    help="What a datum measures: a travel time along a straight ray or the fastest path, an "
    "average over a polygon, or a row of your own matrix times the field.",
    default="straight_rays",
    choices=("straight_rays", "bent_rays", "averages", "matrix"),
)
SECONDARY_NODES = Parameter(
    section="indirect",
    name="secondary_nodes",
    label="Secondary nodes",
    help="At how many points a bent ray may cross each side of a cell, besides its corners. More "
    "are more exact, and slower.",
    default=2,
    limits=(0, 10),
)
PILOTS = Parameter(
    section="indirect",
    name="pilots",
    label="Pilots",
    help="Above 0, so many realisations are made first, and the bent rays of the best fitting one "
    "are kept for a second pass, which gives the results.",
    default=0,
    limits=(0, 1000),
)
REFINEMENTS = Parameter(
    section="indirect",
    name="refinements",
    label="Refinements",
    help="How many times, at most, a realisation that misses the data is simulated again around "
    "the cause. 0 is the method as published.",
    default=12,
    limits=(0, 1000),
)
KRIGING_NEIGHBOURS = Parameter(
    section="indirect",
    name="kriging_neighbours",
    label="Kriging neighbours",
    help="From how many nearer cells each cell still to come is estimated, to judge a candidate.",
    default=30,
    limits=(1, 256),
)
COVARIANCE_SD = Parameter(
    section="indirect",
    name="covariance_sd",
    label="Standard deviation",
    help="Of the covariance model that estimates the cells still to come. By default it is fitted "
    "to the training image.",
    default=None,
    limits=(1e-30, 1e30),
)
COVARIANCE_ROTATION = Parameter(
    section="indirect",
    name="covariance_rotation",
    label="Rotation",
    help="Turns the covariance model's axes, in degrees clockwise on the map. By default it is "
    "fitted to the training image.",
    default=None,
    limits=(-360.0, 360.0),
)
COVARIANCE_SHAPE = Parameter(
    section="indirect",
    name="covariance_shape",
    label="Shape",
    help="The covariance model's exponent: 1 is exponential and 2 Gaussian. By default it is "
    "fitted to the training image.",
    default=None,
    limits=(0.1, 2.0),
)
OUTLIERS = Parameter(
    section="indirect",
    name="outliers",
    label="Outliers",
    help="Whether realisations that fit the data far worse than the rest count in the ensemble's "
    "maps. They are flagged and written either way.",
    default="include",
    choices=("include", "exclude"),
)

PARAMETERS = tuple(value for value in dict(globals()).values() if isinstance(value, Parameter))
