"""The innermost loops of pricing, as vector instructions. The compiler leaves loops this short scalar.

Sums of 16-bit cells stop at the ends of their range, and never wrap around.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic

ROW = 32  # numbers at a time; a multiple of the processor's vector width
HIGHEST, LOWEST = 2**15 - 1, -(2**15)  # of a cell
_CELLS, _FLOATS = ir.VectorType(ir.IntType(16), ROW), ir.VectorType(ir.FloatType(), ROW)


class _Rows:
    """The arguments of an intrinsic, among which an array is followed by the index of its row."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any, kind: Any = _CELLS) -> None:
        self.context, self.builder, self.types, self.values = context, builder, signature.args, values
        self.kind = kind

    def _address(self, number: int) -> Any:
        data = self.context.make_array(self.types[number])(self.context, self.builder, self.values[number])
        first = self.builder.gep(data.data, [self.values[number + 1]])
        return self.builder.bitcast(first, self.kind.as_pointer())

    def load(self, number: int) -> Any:
        return self.builder.load(self._address(number), align=2)

    def store(self, number: int, row: Any) -> None:
        self.builder.store(row, self._address(number), align=2)

    def repeated(self, number: int) -> Any:
        value = self.values[number]
        if self.kind is _CELLS:
            value = self.builder.trunc(value, _CELLS.element)
        single = self.builder.insert_element(ir.Constant(self.kind, None), value, ir.IntType(32)(0))
        zeros = ir.Constant(ir.VectorType(ir.IntType(32), ROW), None)
        return self.builder.shuffle_vector(single, single, zeros)

    def call(self, name: str, *rows: Any, returns: Any = _CELLS) -> Any:
        kind = ir.FunctionType(returns, [_CELLS] * len(rows))
        function = get_or_insert_function(self.builder.module, kind, f"llvm.{name}.v{ROW}i16")
        return self.builder.call(function, rows)


def _any(builder: Any, flags: Any) -> Any:
    bits = ir.IntType(flags.type.count)
    return builder.icmp_unsigned("!=", builder.bitcast(flags, bits), bits(0))


@intrinsic
def fill_row(_: Any, target: Any, at: Any, value: Any) -> Any:
    """target[at:at + ROW] = value"""

    def build(*arguments: Any) -> None:
        rows = _Rows(*arguments)
        rows.store(0, rows.repeated(2))

    return types.void(target, types.int64, types.int64), build


@intrinsic
def lower_row(_: Any, target: Any, at: Any, source: Any, start: Any) -> Any:
    """The target's row = minimum(itself, the source's row)"""

    def build(*arguments: Any) -> None:
        rows = _Rows(*arguments)
        rows.store(0, rows.call("smin", rows.load(0), rows.load(2)))

    return types.void(target, types.int64, source, types.int64), build


@intrinsic
def lower_to_sum(_: Any, target: Any, at: Any, first: Any, a: Any, second: Any, b: Any, least: Any) -> Any:
    """The target's row = minimum(itself, the first row + maximum(the second row, least))"""

    def build(*arguments: Any) -> None:
        rows = _Rows(*arguments)
        total = rows.call("sadd.sat", rows.load(2), rows.call("smax", rows.load(4), rows.repeated(6)))
        rows.store(0, rows.call("smin", rows.load(0), total))

    return types.void(target, types.int64, first, types.int64, second, types.int64, types.int64), build


@intrinsic
def greater_row(_: Any, target: Any, at: Any, first: Any, a: Any, second: Any, b: Any, added: Any) -> Any:
    """The target's row = maximum(the first row, the second row + added)"""

    def build(*arguments: Any) -> None:
        rows = _Rows(*arguments)
        rows.store(0, rows.call("smax", rows.load(2), rows.call("sadd.sat", rows.load(4), rows.repeated(6))))

    return types.void(target, types.int64, first, types.int64, second, types.int64, types.int64), build


@intrinsic
def least_sum(_: Any, first: Any, a: Any, second: Any, b: Any) -> Any:
    """min(the first row + the second row)"""

    def build(*arguments: Any) -> Any:
        rows = _Rows(*arguments)
        total = rows.call("sadd.sat", rows.load(0), rows.load(2))
        least = rows.call("vector.reduce.smin", total, returns=_CELLS.element)
        return rows.builder.sext(least, ir.IntType(64))

    return types.int64(first, types.int64, second, types.int64), build


@intrinsic
def any_sum_below(_: Any, first: Any, a: Any, second: Any, b: Any, limit: Any) -> Any:
    """For 32-bit floats: any(the first row + the second row < limit)"""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows = _Rows(context, builder, signature, values, _FLOATS)
        total = builder.fadd(rows.load(0), rows.load(2))
        return _any(builder, builder.fcmp_ordered("<", total, rows.repeated(4)))

    return types.boolean(first, types.int64, second, types.int64, types.float32), build


@intrinsic
def none_above(_: Any, first: Any, second: Any) -> Any:
    """For two records of 32-bit floats: whether no field of the first is above that of the second."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        fields = ir.VectorType(ir.FloatType(), len(first.fields)).as_pointer()
        a, b = (builder.load(builder.bitcast(value, fields), align=4) for value in values)
        return builder.not_(_any(builder, builder.fcmp_ordered(">", a, b)))

    return types.boolean(first, second), build


@intrinsic
def copy_record(_: Any, target: Any, source: Any) -> Any:
    """For two records of 32-bit floats."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        fields = ir.VectorType(ir.FloatType(), len(target.fields)).as_pointer()
        own, other = (builder.bitcast(value, fields) for value in values)
        builder.store(builder.load(other, align=4), own, align=4)

    return types.void(target, source), build
