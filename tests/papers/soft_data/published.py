"""The paper's tables 1 to 3, and the limits that are taken from them."""

from typing import NamedTuple

PATHS = ("unilateral", "random", "preferential")


class Row(NamedTuple):
    label: str
    sampling: dict | None  # None: without soft data


NONE = Row("no soft data", None)
MARKOV = Row("co-located", {"soft_neighbours": 1})
ONE, THREE, ELEVEN = (
    Row(f"nearest {count}", {"soft_neighbours": count, "soft_radius": 1000}) for count in (1, 3, 11)
)


class Table(NamedTuple):
    name: str
    sampling: dict
    rows: tuple
    norms: dict  # in hundredths, by set of data, then row, then path
    limits: dict  # by set of data: a row, and its largest norm on the preferential path


GENESIM = Table(
    "genesim",
    {"method": "enesim", "most_matches": 10},
    (NONE, MARKOV, ONE, THREE, ELEVEN),
    {
        "dense": ((78, 77, 77), (63, 70, 43), (63, 70, 43), (56, 67, 35), (47, 65, 25)),
        "10 points": ((35, 35, 35), (33, 36, 11), (24, 27, 11), (19, 25, 11), (21, 22, 10)),
        "3 points": ((35, 35, 35), (34, 36, 10), (24, 26, 10), (18, 17, 7), (18, 18, 7)),
    },
    {"dense": (ELEVEN, 0.25), "10 points": (THREE, 0.11), "3 points": (THREE, 0.07)},
)
DIRECT = Table(
    "direct",
    {"method": "direct"},
    (NONE, MARKOV, ONE, THREE, ELEVEN),
    {
        "dense": ((78, 77, 77), (61, 67, 42), (62, 67, 41), (52, 65, 34), (56, 67, 35)),
        "10 points": ((36, 35, 35), (34, 35, 11), (20, 28, 10), (16, 22, 11), (25, 20, 11)),
        "3 points": ((36, 34, 34), (33, 36, 9), (24, 25, 8), (16, 16, 7), (17, 16, 7)),
    },
    {"dense": (ELEVEN, 0.35), "10 points": (THREE, 0.11), "3 points": (THREE, 0.07)},
)
SNESIM = Table(
    "snesim",
    {"method": "snesim"},
    (NONE, MARKOV),
    {
        "dense": ((77, 78, 78), (64, 54, 43)),
        "10 points": ((36, 38, 38), (37, 34, 20)),
        "3 points": ((34, 36, 36), (36, 35, 16)),
    },
    {"dense": (MARKOV, 0.43), "10 points": (MARKOV, 0.20), "3 points": (MARKOV, 0.16)},
)
