"""The innermost loops of pricing, as vector instructions. The compiler leaves loops this short scalar."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

ROW = 40  # numbers at a time; a multiple of the processor's vector width


def _row(context: Any, builder: Any, signature: Any, values: Any, number: int) -> Any:
    """The address of the row of argument `number` that begins at the index in the next argument."""
    data = context.make_array(signature.args[number])(context, builder, values[number]).data
    row = ir.VectorType(ir.FloatType(), ROW)
    return builder.bitcast(builder.gep(data, [values[number + 1]]), row.as_pointer())


def _repeated(builder: Any, value: Any) -> Any:
    row = ir.Constant(ir.VectorType(ir.FloatType(), ROW), None)
    single = builder.insert_element(row, value, ir.IntType(32)(0))
    return builder.shuffle_vector(single, single, ir.Constant(ir.VectorType(ir.IntType(32), ROW), None))


def _any(builder: Any, flags: Any) -> Any:
    bits = ir.IntType(flags.type.count)
    return builder.icmp_unsigned("!=", builder.bitcast(flags, bits), bits(0))


@intrinsic
def lower_row(_: Any, target: Any, at: Any, source: Any, start: Any, cost: Any) -> Any:
    """target[at:at + ROW] = minimum(itself, source[start:start + ROW] + cost)"""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        own, other = (_row(context, builder, signature, values, number) for number in (0, 2))
        old = builder.load(own, align=4)
        new = builder.fadd(builder.load(other, align=4), _repeated(builder, values[4]))
        builder.store(builder.select(builder.fcmp_ordered("<", new, old), new, old), own, align=4)

    return types.void(target, types.int64, source, types.int64, types.float32), build


@intrinsic
def any_sum_below(_: Any, first: Any, at: Any, second: Any, start: Any, limit: Any) -> Any:
    """any(first[at:at + ROW] + second[start:start + ROW] < limit)"""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b = (builder.load(_row(context, builder, signature, values, n), align=4) for n in (0, 2))
        return _any(builder, builder.fcmp_ordered("<", builder.fadd(a, b), _repeated(builder, values[4])))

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


@intrinsic
def least_sum(_: Any, first: Any, at: Any, second: Any, starts: Any) -> Any:
    """min(first[at:at + ROW] + sum(second[start:start + ROW] for start in starts))"""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        total = builder.load(_row(context, builder, signature, values, 0), align=4)
        for number in range(len(starts)):
            at_start = [*values[:3], builder.extract_value(values[3], number)]
            total = builder.fadd(total, builder.load(_row(context, builder, signature, at_start, 2), align=4))
        count = ROW
        while count > 1:  # halves that overlap where the count is odd
            half = (count + 1) // 2
            low, high = (
                builder.shuffle_vector(total, total, ir.Constant(ir.VectorType(ir.IntType(32), half), part))
                for part in (list(range(half)), list(range(count - half, count)))
            )
            total, count = builder.select(builder.fcmp_ordered("<", low, high), low, high), half
        return builder.extract_element(total, ir.IntType(32)(0))

    return types.float32(first, types.int64, second, starts), build
