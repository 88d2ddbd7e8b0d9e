"""NumPy 1 as on Windows, where the default integer has 32 bits and indices still have 64.

After ``install()``, the engine is imported with each call and operation of its plain Python
wrapped. Where NumPy chose 64 bits only because that is the default, the result is cut to 32, and
so overflows as it would there. Compiled code is left alone, since Numba's integers do not differ.
"""

import ast
import operator
import sys
from importlib.machinery import PathFinder, SourceFileLoader

import numpy as np

COMPILED = {"kernel", "inlined", "intrinsic", "with_methods"}  # decorators
VARIANTS = {"walk"}  # functions that are compiled without one
INDICES = {
    *("argmax", "argmin", "argpartition", "argsort", "argwhere", "bincount", "count_nonzero"),
    *("digitize", "flatnonzero", "int64", "intp", "lexsort", "ravel_multi_index", "searchsorted"),
}
OPERATORS = {
    **{ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.MatMult: "matmul", ast.Pow: "pow"},
    **{ast.FloorDiv: "floordiv", ast.Mod: "mod", ast.LShift: "lshift"},
}


def install():
    assert not any(name.startswith("terraloom.engine") for name in sys.modules)
    sys.meta_path.insert(0, _Finder)


def evaluate(expression):
    """Return the value of an expression under the rule."""
    tree = ast.fix_missing_locations(_Wrapping().visit(ast.parse(expression, mode="eval")))
    return eval(compile(tree, "<narrow>", "eval"), {"np": np, **HOOKS})


def _is_wide(value):
    """Return whether an argument asks for 64 bits on Windows too."""
    if isinstance(value, list | tuple):
        return any(map(_is_wide, value))
    if isinstance(value, np.ndarray | np.generic):
        value = value.dtype
    if isinstance(value, np.dtype):
        return value.kind in "iu" and (value.itemsize == 8 or value == np.uint32)
    return value is np.int64 or (isinstance(value, int) and not -(2**31) <= value < 2**31)


def _narrowed(result, arguments):
    is_numpy = isinstance(result, np.ndarray | np.generic)
    if is_numpy and result.dtype == np.int64 and not _is_wide(arguments):
        return result.astype(np.int32)
    return result


def _calling(function):
    owner, name = getattr(function, "__self__", None), getattr(function, "__name__", "")
    is_numpy = isinstance(owner, np.ndarray | np.generic | np.ufunc)
    if name in INDICES or not (is_numpy or vars(np).get(name) is function):
        return function

    def call(*arguments, **keywords):
        given = [owner, *arguments, *keywords.values()]
        if name in ("full", "indices"):  # a shape sets no type
            del given[1]
        if any(argument is int for argument in given):
            given = []
        return _narrowed(function(*arguments, **keywords), given)

    return call


def _operating(name, left, right):
    return _narrowed(getattr(operator, name)(left, right), [left, right])


HOOKS = {"_calling_": _calling, "_operating_": _operating}


class _Wrapping(ast.NodeTransformer):
    def visit_FunctionDef(self, node):
        names = {getattr(decorator, "id", None) for decorator in node.decorator_list}
        return node if names & COMPILED or node.name in VARIANTS else self.generic_visit(node)

    visit_ClassDef = visit_FunctionDef

    def visit_Call(self, node):
        self.generic_visit(node)
        node.func = ast.Call(ast.Name("_calling_", ast.Load()), [node.func], [])
        return node

    def visit_BinOp(self, node):
        self.generic_visit(node)
        if type(node.op) not in OPERATORS:
            return node
        arguments = [ast.Constant(OPERATORS[type(node.op)]), node.left, node.right]
        return ast.copy_location(ast.Call(ast.Name("_operating_", ast.Load()), arguments, []), node)


class _Loader(SourceFileLoader):
    def exec_module(self, module):
        tree = ast.fix_missing_locations(_Wrapping().visit(ast.parse(self.get_data(self.path))))
        vars(module).update(HOOKS)
        exec(compile(tree, self.path, "exec"), vars(module))


class _Finder:
    @staticmethod
    def find_spec(name, path, target=None):
        spec = PathFinder.find_spec(name, path) if name.startswith("terraloom.engine.") else None
        if spec:
            spec.loader = _Loader(name, spec.origin)
        return spec
