"""What each kind of drawn data holds: its fields, their labels and the rules on them."""

from collections.abc import Sequence
from typing import NamedTuple

from ...engine.errors import listing
from ...ui.translation import tr

IN_DEPTH = {"top", "bottom", "z", "source_z", "receiver_z"}
SUM_SLACK = 0.011  # three times 0.33 is one


class Field(NamedTuple):
    """A field of a drawn layer, as its feature form shows it."""

    name: str
    label: str
    rule: tuple[str, str] | None = None  # an expression that must hold, and it in words
    kind: str = "double"
    default: str = ""


class Role(NamedTuple):
    """What the layer for one kind of drawn data holds."""

    title: str
    fields: list[Field]


def role_of(key: str, codes: Sequence[float]) -> Role:
    """Return the role of a job's key, for a variable with these categories or none."""
    depth = [Field("top", tr("Top (optional)")), Field("bottom", tr("Bottom (optional)"))]
    height = [Field("z", tr("Elevation (z)")), *depth]
    ends = [Field("source_z", tr("Source z")), Field("receiver_z", tr("Receiver z"))]
    known = Field("value", tr("Known value"), ("value IS NOT NULL", tr("Give the value.")))
    title, fields = {
        "blocks": (tr("Blocks"), _block() + depth),
        "inequalities": (tr("Bounds"), _bound(codes) + depth),
        "hard": (tr("Known values"), [known, *height]),
        "soft": (tr("Probabilities"), _probabilities(codes) + height),
        "rays": (tr("Rays"), _measurement() + ends),
        "averages": (tr("Averages"), _measurement() + depth),
    }[key]
    return Role(title, [*fields, Field("name", tr("Name (optional)"), kind="string(0)")])


def soft_fields(codes: Sequence[float]) -> dict[float, str]:
    """Return the field for each category's probability."""
    signs = str.maketrans({"-": "minus_", ".": "_point_", "+": ""})
    return {code: f"p_{code}".translate(signs) for code in codes}


def _block() -> list[Field]:
    given = ("target IS NOT NULL", tr("Give the average over the block."))
    positive = ("tolerance > 0", tr("Give how far the average may miss, above zero."))
    return [
        Field("target", tr("Target average"), given),
        Field("tolerance", tr("Tolerance (±)"), positive),
    ]


def _bound(codes: Sequence[float]) -> list[Field]:
    rule = (
        "coalesce(lower, upper, nullif(allowed, '')) IS NOT NULL "
        "AND coalesce(lower <= upper, true)",
        tr("Give at least one limit, and keep lower below upper."),
    )
    allowed = tr("Allowed categories (some of {})").format(listing(map(str, codes), separator=","))
    return [
        Field("lower", tr("Lower bound"), rule),
        Field("upper", tr("Upper bound"), rule),
        Field("allowed", allowed, rule, "string(0)"),
    ]


def _probabilities(codes: Sequence[float]) -> list[Field]:
    names = soft_fields(codes)
    whole = f"abs({' + '.join(names.values())} - 1) <= {SUM_SLACK}"
    advice = tr("Give probabilities from 0 to 1 that add up to 1.")
    label = tr("Probability of category {}")
    return [
        Field(name, label.format(code), (f"{name} >= 0 AND {whole}", advice), default="0")
        for code, name in names.items()
    ]


def _measurement() -> list[Field]:
    positive = ("sd > 0", tr("Give the standard deviation of its error, above zero."))
    return [
        Field("value", tr("Measured value"), ("value IS NOT NULL", tr("Give the measurement."))),
        Field("sd", tr("Error (sd)"), positive),
    ]
