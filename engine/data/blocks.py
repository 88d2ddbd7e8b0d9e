"""Blocks: targets for the average over some cells."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..errors import about, listing
from .cell_sets import CellSetKind
from .kind import DEPTH_RANGE, RASTER, SHAPES, CellBytes, Column, DataFit

if TYPE_CHECKING:
    from ..arrays import Booleans
    from ..conditioning.constraint import Constraint
    from ..files.reading.data_reader import DataReader
    from ..job.data import Block
    from ..job.variable import Variable

MOST_BLOCKS = 1_000_000  # of one variable


class Blocks(CellSetKind):
    key = "blocks"
    title = "Blocks"
    help = "Shapes with a known average, or a raster to downscale."
    takes = (RASTER, *SHAPES)
    columns = (
        Column("target", "Target", "The average to reach.", required=True),
        Column(
            "tolerance", "Tolerance", "How far the average may miss.", required=True, constant=True
        ),
        *DEPTH_RANGE,
    )
    more_options = ("active_min", "active_max")
    refused_by = ("snesim",)  # it ignores penalties
    most = MOST_BLOCKS

    @property
    def datum(self) -> type:
        from ..job.data import Block

        return Block

    def read(self, entry: Any, variable: Variable, reader: DataReader) -> list[Block]:
        from ..files.reading.block_reader import BlockReader

        return [block for source in entry for block in BlockReader(reader).read(source)]

    def memory(self, variable: Variable) -> CellBytes:
        return CellBytes(per_thread=35)

    def constraint(self) -> type[Constraint]:
        from ..conditioning.blocks import StageBlocks

        return StageBlocks

    def fit(self, variable: Variable, active: Booleans, prepared: Any) -> DataFit:
        from ..statistics.block_fit import BlockFit

        return BlockFit(variable, prepared)

    def warnings(self, summary: Any, variable: Variable) -> list[str]:
        missed = [block["name"] for block in summary if block["share_inside"] < 0.5]
        fact = (
            f"most realisations miss the target interval ({len(missed)} of {len(summary)} blocks). "
            "Look for data that contradict it, or widen the tolerance."
        )
        return [about(listing(missed, 3, "; "), fact)] if missed else []
