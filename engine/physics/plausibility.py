"""Whether a field of the training image's values could give the data at all, and if not, why."""

import math
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import listing
from ..job.indirect import Indirect
from ..job.variable import Variable

FAR = 5.0  # standard deviations of a datum


def implausible_data(data: Indirect, variable: Variable, weights: Any) -> list[str]:
    """Return a warning if some data lie far beyond every sum of the image's values.

    For bent rays the weights are those of a uniform field, whose paths bound every other's time.
    """
    numbers = variable.numbers(variable.image_values)
    ones = np.ones(weights.shape[1])
    sums, sizes = weights @ ones, abs(weights) @ ones
    middle = sums * (numbers.max() + numbers.min()) / 2
    reach = sizes * (numbers.max() - numbers.min()) / 2
    if not (far := np.flatnonzero(np.abs(data.values - middle) > reach + FAR * data.sd)).size:
        return []
    first = far[0]
    if 2 * len(far) <= len(data.values):
        source = listing(map(data.name, far), 6, "; ")
        advice = "Check those rows, or choose a training image with a wider range."
    else:
        source = data.name(first)
        advice = _likely_cause(data, variable, numbers, sums)
    return [
        f"{source}: {len(far):,} of {len(data.values):,} indirect data "
        f"{'lies' if len(far) == 1 else 'lie'} far outside what the training image can produce. "
        f"The first is {data.values[first]:.4g}, where the image allows "
        f"{middle[first] - reach[first]:.4g} to {middle[first] + reach[first]:.4g}. {advice}"
    ]


def _likely_cause(data: Indirect, variable: Variable, numbers: Floats, sums: Floats) -> str:
    rays = data.physics.endswith("rays")
    if variable.categorical and variable.category_values is None:
        return (
            f"The categories of '{variable.name}' count as their codes. Give each its "
            f"{'slowness' if rays else 'value'} in category_values."
        )
    usable = sums != 0
    apparent = float(np.median(data.values[usable] / sums[usable])) if usable.any() else 0.0
    mean = float(numbers.mean())
    if apparent * mean <= 0:
        return "Check the sign and the unit of the data, and any background taken from them."
    factor = apparent / mean
    power = 10.0 ** round(math.log10(factor))
    off_unit = abs(math.log(factor / power)) if power != 1 else math.inf
    if rays and numbers.min() > 0:
        inverse = apparent / float(np.mean(1 / numbers))
        thousands = 1000.0 ** round(math.log10(inverse) / 3)
        off_inverse = abs(math.log(inverse / thousands))
        in_range = 0.9 * numbers.min() <= thousands / apparent <= 1.1 * numbers.max()
        if in_range and (thousands == 1 or off_inverse < off_unit):
            return (
                "The training image probably holds velocity, and rays need slowness. Give it "
                f"{thousands:g} / velocity."
            )
    if off_unit < math.log(1.5):
        return (
            f"The unit is probably wrong: the data are about {power:g} times what the image "
            "gives. Convert the data and their standard deviations, or the image."
        )
    return (
        f"The data are about {factor:.3g} times what the image gives. Check the units of the data, "
        f"the image and the grid{', and that the image holds slowness' if rays else ''}."
    )
