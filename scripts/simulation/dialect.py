"""Rewrites NVRTC's PTX into what GPGPU-Sim 4.2 executes rightly.

The simulator lacks a few instructions and gets a few others wrong. Each of those becomes simpler
ones with the same result, as the PTX manual defines it. All else is left as NVRTC wrote it.
"""

import re
from collections.abc import Callable, Iterator

from simulation.calls import with_plain_calls

Operands = list[str]
Lowering = Callable[[str, Operands], Iterator[str]]

_TEMPORARIES = """
.reg .b32 %w<4>;
.reg .b64 %x<8>;
.reg .b64 %count;
.reg .pred %q<2>;
.reg .f64 %y<2>;"""
_INSTRUCTION = re.compile(r"^[ \t]*([a-z][\w.]*)[ \t]+([^;{}\n]*);", re.MULTILINE)
_FUNCTION = re.compile(r"^\{\n.*?^\}", re.MULTILINE | re.DOTALL)
_lowerings: list[tuple[re.Pattern[str], Lowering]] = []


def _lowers(pattern: str) -> Callable[[Lowering], None]:
    return lambda lowering: _lowerings.append((re.compile(pattern), lowering))


@_lowers(r"redux\.sync\.\w+\.[su]32")
def _reduction(name: str, operands: Operands) -> Iterator[str]:
    result, own, _ = operands
    yield f"mov.b32 %w0, {own}"
    for distance in 16, 8, 4, 2, 1:
        yield f"shfl.sync.bfly.b32 %w1, %w0, {distance}, 31, -1"
        yield f"{name.removeprefix('redux.sync.')} %w0, %w0, %w1"
    yield f"mov.b32 {result}, %w0"


@_lowers(r"match\.any\.sync\.b32")
def _match(_: str, operands: Operands) -> Iterator[str]:
    result, own, _ = operands
    yield f"mov.b32 %w0, {own}"
    yield "mov.b32 %w2, 0"
    for lane in range(32):
        yield f"shfl.sync.idx.b32 %w1, %w0, {lane}, 31, -1"
        yield "setp.eq.s32 %q1, %w1, %w0"
        yield f"selp.b32 %w3, {1 << lane}, 0, %q1"
        yield "or.b32 %w2, %w2, %w3"
    yield f"mov.b32 {result}, %w2"


@_lowers(r"shfl\.sync\.\w+\.b32")
def _shuffle(name: str, operands: Operands) -> Iterator[str]:
    """It runs lane by lane there, so it must not write the register that it reads."""
    result, own, *rest = operands
    yield f"mov.b32 %w0, {own}"
    yield f"{name} {result.partition('|')[0]}, %w0, {', '.join(rest)}"


@_lowers(r"bfind\.shiftamt\.u32")
def _leading_zeros(_: str, operands: Operands) -> Iterator[str]:
    result, word = operands
    yield f"setp.eq.s32 %q0, {word}, 0"
    yield f"clz.b32 %w0, {word}"
    yield f"selp.b32 {result}, -1, %w0, %q0"


def _pair(low: str, high: str) -> Iterator[str]:
    """Leaves two words in %x0."""
    yield f"mov.b32 %w0, {low}"
    yield f"mov.b32 %w1, {high}"
    yield "mov.b64 %x0, {%w0, %w1}"


@_lowers(r"prmt\.b32")
def _permutation(_: str, operands: Operands) -> Iterator[str]:
    result, low, high, selector = operands
    yield from _pair(low, high)
    yield "mov.b64 %x2, 0"
    for place in range(4):
        choice = int(selector.rstrip("U"), 0) >> 4 * place & 15
        yield f"shl.b64 %x1, %x0, {56 - 8 * (choice & 7)}"
        yield "shr.s64 %x1, %x1, 63" if choice & 8 else "shr.u64 %x1, %x1, 56"
        yield "and.b64 %x1, %x1, 255"
        yield f"shl.b64 %x1, %x1, {8 * place}"
        yield "or.b64 %x2, %x2, %x1"
    yield f"cvt.u32.u64 {result}, %x2"


@_lowers(r"shf\.[lr]\.wrap\.b32")
def _funnel_shift(name: str, operands: Operands) -> Iterator[str]:
    result, low, high, count = operands
    yield from _pair(low, high)
    yield f"and.b32 %w2, {count}, 31"
    if ".l." in name:
        yield "shl.b64 %x0, %x0, %w2"
        yield "shr.u64 %x0, %x0, 32"
    else:
        yield "shr.u64 %x0, %x0, %w2"
    yield f"cvt.u32.u64 {result}, %x0"


@_lowers(r"bfi\.b64")
def _field_insertion(_: str, operands: Operands) -> Iterator[str]:
    result, field, base, place, length = operands
    yield "mov.b64 %x0, 1"
    yield f"shl.b64 %x0, %x0, {length}"
    yield "sub.s64 %x0, %x0, 1"
    yield f"shl.b64 %x0, %x0, {place}"
    yield f"shl.b64 %x1, {field}, {place}"
    yield f"xor.b64 %x1, %x1, {base}"
    yield "and.b64 %x1, %x1, %x0"
    yield f"xor.b64 {result}, %x1, {base}"


@_lowers(r"mul\.hi\.[su]64")
def _high_product(name: str, operands: Operands) -> Iterator[str]:
    result, a, b = operands
    for number, factor in (0, a), (2, b):
        yield f"mov.b64 %x{number + 1}, {factor}"
        yield f"and.b64 %x{number}, %x{number + 1}, 4294967295"
        yield f"shr.u64 %x{number + 1}, %x{number + 1}, 32"
    yield "mul.lo.s64 %x4, %x0, %x2"
    yield "shr.u64 %x4, %x4, 32"
    yield "mul.lo.s64 %x5, %x1, %x2"
    yield "add.s64 %x4, %x4, %x5"
    yield "and.b64 %x5, %x4, 4294967295"
    yield "shr.u64 %x4, %x4, 32"
    yield "mul.lo.s64 %x6, %x0, %x3"
    yield "add.s64 %x5, %x5, %x6"
    yield "shr.u64 %x5, %x5, 32"
    yield "mul.lo.s64 %x6, %x1, %x3"
    yield "add.s64 %x6, %x6, %x4"
    yield "add.s64 %x6, %x6, %x5"
    for own, other in ((a, b), (b, a)) if name.endswith("s64") else ():
        yield f"mov.b64 %x7, {own}"
        yield "shr.s64 %x7, %x7, 63"
        yield f"and.b64 %x7, %x7, {other}"
        yield "sub.s64 %x6, %x6, %x7"
    yield f"mov.b64 {result}, %x6"


@_lowers(r"cvt\.rzi\.s64\.f(32|64)")
def _truncation(name: str, operands: Operands) -> Iterator[str]:
    """It keeps only 32 bits there. This shifts the number's own bits instead."""
    result, number = operands
    yield f"cvt.f64.f32 %y0, {number}" if name.endswith("32") else f"mov.f64 %y0, {number}"
    yield "mov.b64 %x0, %y0"
    yield "shr.u64 %x1, %x0, 52"
    yield "cvt.u32.u64 %w0, %x1"
    yield "and.b32 %w0, %w0, 2047"
    yield "shl.b64 %x1, %x0, 12"
    yield "shr.u64 %x1, %x1, 2"
    yield f"or.b64 %x1, %x1, {1 << 62}"
    yield "sub.s32 %w0, 1085, %w0"
    yield "min.s32 %w0, %w0, 63"
    yield "shr.u64 %x1, %x1, %w0"
    yield "shr.s64 %x0, %x0, 63"
    yield "xor.b64 %x1, %x1, %x0"
    yield f"sub.s64 {result}, %x1, %x0"


@_lowers(r"cvt\.rn\.f(32|64)\.[su]64")
def _widening(name: str, operands: Operands) -> Iterator[str]:
    """It gives zero there. A large number first folds its low bits into one, so that a float is not
    rounded twice."""
    result, number = operands
    single = ".f32." in name
    yield f"mov.b64 %x0, {number}"
    if single:
        yield "and.b64 %x1, %x0, 2047"
        yield "add.s64 %x1, %x1, 2047"
        yield "or.b64 %x1, %x1, %x0"
        yield "and.b64 %x1, %x1, -2048"
        yield f"add.s64 %x2, %x0, {1 << 53}"
        yield f"setp.gt.u64 %q0, %x2, {1 << 54}"
        yield "selp.b64 %x0, %x1, %x0, %q0"
    yield "mov.b64 {%w0, %w1}, %x0"
    yield "cvt.rn.f64.u32 %y0, %w0"
    yield f"cvt.rn.f64.{name[-3]}32 %y1, %w1"
    yield "mul.rn.f64 %y1, %y1, 0d41F0000000000000"
    yield "add.rn.f64 %y0, %y0, %y1"
    yield f"cvt.rn.f32.f64 {result}, %y0" if single else f"mov.f64 {result}, %y0"


@_lowers(r"neg\.f(32|64)")
def _negation(name: str, operands: Operands) -> Iterator[str]:
    """It subtracts from zero there, which loses the sign of a zero."""
    result, number = operands
    minus_one = "0fBF800000" if name.endswith("32") else "0dBFF0000000000000"
    yield f"mul.rn{name.removeprefix('neg')} {result}, {number}, {minus_one}"


@_lowers(r"mad\.wide\.[su]32")
def _wide_sum(name: str, operands: Operands) -> Iterator[str]:
    result, a, b, added = operands
    yield f"{name.replace('mad', 'mul')} %x0, {a}, {b}"
    yield f"add.s64 {result}, %x0, {added}"


def _with_whole_operands(found: re.Match[str]) -> str:
    """It reads only 32 bits of a whole number in the text, but all 64 of a double's. And it reads 64
    bits of the register that says how far to shift."""
    name = found[1]
    operands = [operand.strip() for operand in found[2].split(",")]
    lines = []
    for place, operand in enumerate(operands):
        if re.fullmatch(r"-?\d+U?", operand) and abs(number := int(operand.rstrip("U"))) >> 31:
            operands[place] = f"0d{number % 2**64:016X}"
    if re.fullmatch(r"sh[lr]\.[bsu]64", name) and operands[2].startswith("%"):
        lines.append(f"cvt.u64.u32 %count, {operands[2]}")
        operands[2] = "%count"
    lines.append(f"{name} {', '.join(operands)}")
    return "\n".join(f"\t{line};" for line in lines)


def _with_vectors_defined(function: re.Match[str]) -> str:
    """It stops at a register in a vector that was never written, such as a record's padding."""
    ptx = function[0]
    vectors = re.findall(r", \{(%[^}]*)\};", ptx)
    registers = sorted({each for vector in vectors for each in re.findall(r"%\w+", vector)})
    clearing = "".join(f"\tmov.b64 {register}, 0;\n" for register in registers)
    if not registers:
        return ptx
    *_, last = re.finditer(r"^\t\.reg .*<\d+>;\n", ptx, flags=re.MULTILINE)
    return ptx[: last.end()] + clearing + ptx[last.end() :]


def _lowered(found: re.Match[str]) -> str:
    name = found[1]
    for pattern, lowering in _lowerings:
        if pattern.fullmatch(name):
            operands = [operand.strip() for operand in found[2].split(",")]
            return "\n".join(f"\t{line};" for line in lowering(name, operands))
    return found[0]


def translated(ptx: str, shared_bytes: int, arguments_at: int) -> str:
    """The simulator ignores a launch's dynamic shared memory, so that is declared in the text. It has
    no pointers to a kernel's arguments, so those point to a copy in global memory."""
    for pattern, replacement in [
        (r"^\.version .*", ".version 7.0"),
        (r"^\.global .*|^\.(minnctapersm|maxntid).*|^\s*\.pragma .*", ""),  # constants, and hints
        (r"^\.extern (\.shared .*)\[\];", rf"\1[{max(shared_bytes, 16)}];"),
        (r"cvta\.param\.u64(.*);", rf"add.s64\1, {arguments_at};"),
        (r"^\{", "{" + _TEMPORARIES),
    ]:
        ptx = re.sub(pattern, replacement, ptx, flags=re.MULTILINE)
    ptx = _INSTRUCTION.sub(_lowered, _FUNCTION.sub(_with_vectors_defined, with_plain_calls(ptx)))
    return _INSTRUCTION.sub(_with_whole_operands, ptx)
