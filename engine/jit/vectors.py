"""What the vector types of ``search/lanes.py`` and ``search/floats.py`` both need of LLVM."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils


def call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    """Return the result of one of LLVM's own functions."""
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


def address_of(
    vector: Any, context: Any, builder: Any, array_type: Any, array: Any, index: Any
) -> Any:
    """Return a pointer to a vector that starts at an index of an array."""
    view = context.make_array(array_type)(context, builder, array)
    if context.enable_boundscheck:
        for lane in (0, vector.count - 1):
            place = builder.add(index, index.type(lane))
            cgutils.do_boundscheck(context, builder, place, view.nitems)
    return builder.bitcast(builder.gep(view.data, [index]), vector.as_pointer())
