"""Builds the library: one function for each name that CuPy links to, which jumps into Python."""

import os
import re
import subprocess
import sys
from functools import cache
from pathlib import Path

from building import built, compile_with

SITE = Path(sys.prefix, "standin")
TESTS = Path(__file__).parent.parent
DRIVER = "libcuda.so.1"
USED = [DRIVER, "libcudart.so.12"]
UNUSED = [
    "libcublas.so.12",
    "libcufft.so.11",
    "libcurand.so.10",
    "libcusolver.so.11",
    "libcusparse.so.12",
    "libnvrtc.so.12",
]

START_UP = """
import standin.driver
from cuda.bindings import nvrtc
nvrtc.nvrtcVersion()  # finds the real one, before CuPy loads the empty one
"""

TEMPLATE = """
#include <cstring>
#define PARAMETERS long a, long b, long c, long d, long e, long f, \\
  long g, long h, long i, long j, long k
#define FUNCTION(number, name) extern "C" long name(PARAMETERS) { \\
  return bound[number] ? bound[number](a, b, c, d, e, f, g, h, i, j, k) : unbound; }
static const char* const names[] = {%s};
static long (*bound[sizeof names / sizeof *names])(PARAMETERS);
static long unbound = 801;  // not supported
extern "C" void bind_function(const char* name, long (*function)(PARAMETERS)) {
  for (unsigned k = 0; k < sizeof names / sizeof *names; ++k) {
    if (!std::strcmp(name, names[k])) bound[k] = function;
  }
}
extern "C" void end_of_python() { std::memset(bound, 0, sizeof bound); unbound = 0; }
%s
"""


def _link(names, target, aliases):
    functions = (f"FUNCTION({number}, {name})" for number, name in enumerate(names))
    source = target.with_suffix(".cpp")
    source.write_text(TEMPLATE % (", ".join(f'"{name}"' for name in names), "\n".join(functions)))
    versions = target.with_suffix(".map")
    versions.write_text("".join(f"{name} {{}};\n" for name in aliases))
    compile_with("-shared", "-fPIC", f"-Wl,--version-script={versions}", source, "-o", target)
    for name in aliases:
        if not any(folder.joinpath(name).exists() for folder in _real_nvrtc()):
            target.with_name(name).symlink_to(target)


def _real_nvrtc():
    """With the cuda12 extra, CuPy and gpusolve share one."""
    return Path(sys.prefix).glob("lib/*/*/nvidia/*nvrtc/lib")


def _build(target):
    modules = list(SITE.glob("cupy*/**/*.so"))
    listed = subprocess.run(["nm", "-D", "-u", *modules], capture_output=True, text=True).stdout
    wanted = sorted(set(re.findall(r"U (\w+)@?(\S*)", listed)))
    used = [name for name, library in wanted if library in USED or re.match("cu[A-Z]", name)]
    unused = [name for name, library in wanted if library in UNUSED]
    _link(sorted({*used, "cuGetProcAddress_v2"}), target, USED)
    _link(unused, target.with_name("unused"), UNUSED)
    target.with_name("sitecustomize.py").write_text(START_UP)


@cache
def environment():
    """The variables under which a new Python process has the stand-in for its driver."""
    folder = built("standin", (Path(__file__).read_text(), str(SITE)), _build).parent
    return os.environ | {
        "LD_LIBRARY_PATH": os.pathsep.join(map(str, [folder, *_real_nvrtc()])),
        "PYTHONPATH": os.pathsep.join(map(str, [folder, SITE, TESTS])),
    }
