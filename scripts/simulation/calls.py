"""Rewrites calls in PTX. The simulator frees a call's arguments twice unless they are registers.

A result may be too large for a register, so each thread passes its results through shared memory.
And it misplaces a local address that crosses a call, so all of those become generic ones.
"""

import re

from simulation.replay import THREADS

_ARGUMENT = r"(param\d+|_Z\w+_param_\d+)"  # of a function that is no kernel
_RESULT = r"\.param [^;()\n]*retval0(?:\[(\d+)\])?"
_SCALAR_BYTES = 8


def with_plain_calls(ptx: str) -> str:
    """Functions then take registers, and return nothing."""
    if not re.search(r"^\.func", ptx, flags=re.MULTILINE):
        return ptx
    sizes = [int(size or _SCALAR_BYTES) for size in re.findall(_RESULT, ptx)]
    own = max(sizes, default=_SCALAR_BYTES)
    address = (
        "mov.u32 %thread, %tid.x;\n\t"
        "mov.u32 %result, results;\n\t"
        f"mad.lo.s32 %result, %thread, {own}, %result;\n\t"
    )
    for pattern, replacement in [
        (rf"\({_RESULT}\)|{_RESULT};|\(retval0\),", ""),
        (r"(ld|st)\.param(.*)\[(?:func_)?retval0", rf"{address}\1.shared\2[%result"),
        (rf"\.param (\.b\d+ {_ARGUMENT})", r".reg \1"),
        (rf"st\.param(\.\w+\s+)\[{_ARGUMENT}(?:\+0)?\]", r"mov\1\2"),
        (rf"ld\.param(.*)\[{_ARGUMENT}(?:\+0)?\]", r"mov\1\2"),
        (r"cvta(\.to)?\.local", "mov"),
        (r"mov\.u64\s+%SPL, .*;", r"\g<0>\n\tcvta.local.u64 %SPL, %SPL;"),
        (r"(ld|st)\.local", r"\1"),
    ]:
        ptx = re.sub(pattern, replacement, ptx)
    ptx = re.sub(r"^\{", "{\n.reg .b32 %thread, %result;", ptx, flags=re.MULTILINE)
    return re.sub(
        r"\.address_size.*", rf"\g<0>\n.shared .align 16 .b8 results[{THREADS * own}];", ptx
    )
