"""What the columns of indirect data may be called. The dock guesses its fields by these too."""

ENDS = {
    f"{end}_{axis}": (f"{end}_{axis}", f"{axis}_{end}", f"{short}_{axis}", f"{end[0]}{axis}")
    for end, short in (("source", "src"), ("receiver", "rec"))
    for axis in "xyz"
}
COLUMNS = {
    **ENDS,
    "value": ("value", "traveltime", "travel_time", "time"),
    "sd": ("sd", "std", "sigma", "error"),
}
