"""Block data in DeeSse's text format."""

from collections.abc import Sequence

import numpy as np

from ...errors import InputError, in_row
from ...job.data import Block
from ...job.grid import Grid
from .text import parse_number, parse_numbers


def is_block_file(lines: Sequence[str]) -> bool:
    """Return whether the lines start with a lone count, followed by numbers."""
    rows = [words for line in _without_comments(lines[:100]) if (words := line.split())][:2]
    numeric = all(parse_number(word) is not None for words in rows for word in words)
    return len(rows) == 2 and len(rows[0]) == 1 and numeric


def read_blocks(lines: Sequence[str], label: str, grid: Grid) -> list[Block]:
    """Return the blocks. Their cells count from 0 at the grid's south-west bottom corner."""
    numbers = parse_numbers(_without_comments(lines), 1, label)
    blocks: list[Block] = []
    at = 1
    while len(blocks) < numbers[0] or at < len(numbers):
        name = in_row(label, f"block {len(blocks) + 1}")
        head = numbers[at : at + 5].tolist()
        whole = len(head) == 5 and head[0] >= 1 and head[0].is_integer()
        if not whole or at + 5 + 3 * head[0] > len(numbers) or not len(blocks) < numbers[0]:
            raise InputError.about(
                name,
                f"the file does not hold the {numbers[0]:g} blocks and the cells that it "
                "promises. Correct its counts, or get a whole copy.",
            )
        indices = numbers[at + 5 : at + 5 + 3 * int(head[0])].reshape(-1, 3)
        wrong = (indices < 0) | (indices >= grid.volume[::-1]) | (indices != np.rint(indices))
        if wrong.any():
            cell = " ".join(f"{index:g}" for index in indices[wrong.any(axis=1)][0])
            raise InputError.about(
                name,
                f"cell {cell} is off the grid of {'×'.join(map(str, grid.size))} cells. "
                "Indices count from 0: correct them, or the grid's size.",
            )
        blocks.append(
            Block(
                grid.cells_at(indices[:, : len(grid.size)] + 0.5), head[1], head[2], name, *head[3:]
            )
        )
        at += 5 + indices.size
    return blocks


def _without_comments(lines: Sequence[str]) -> list[str]:
    return [line.partition("#")[0].partition("//")[0] for line in lines]
