"""The settings of a validation. They are no part of a job."""

from ..job.parameters import Parameter

REPORT = "validation.json"
FOLDS = Parameter(
    section="",
    name="folds",
    label="Folds",
    help="How many times to simulate, each time with another part of the hard data hidden.",
    default=5,
    limits=(2, 1000),
)
REALISATIONS = Parameter(
    section="",
    name="realisations",
    label="Realisations per fold",
    help="The scores allow for their number. More make each well's surprise less noisy.",
    default=16,
    limits=(9, 10_000),  # with fewer, no datum could fall wholly outside the 5 to 95% band
)
IMAGES_HELP = "Other training images, to rank with the job's own on the same folds."


def surprise_file(variable: str) -> str:
    """Return the name of the file that maps a variable's hidden places."""
    return f"surprise_{variable}.geojson"
