"""What the search's machine code for sm_80 is made of, as NVIDIA's disassembler shows it."""

import multiprocessing
import pickle
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path

from building import built

from counts.count import Count
from gpusolve.backends import compiler, declarations, resources, variants

# Whatever is inlined into these runs for each task, place or stop that a step handles.
INNER_LOOPS = re.compile(r"(recreate|queue|remove_strings|orient|splice)\.hpp")
DOUBLE = r"D(ADD|MUL|FMA|SETP|MNMX)\b|.*\.F64\b"
USUAL = {variants.general(kernel): kernel for kernel in compiler.usual_kernels()}
SEARCHES = {model: USUAL[f"search_shared_{model}"] for model in ("plain", "mixed", "timed")}


def _compile_into(target, kernels, options):
    compiler.OPTIONS.extend(options)
    target.write_bytes(pickle.dumps(resources.compile_all("sm_80", kernels)))


def compiled_with(kernels, *options):
    """The kernels for sm_80, with more options for the compiler.

    They get a process of their own: once NVRTC has been given --Ofast-compile, every later compile
    in that process comes out worse.
    """

    def build(target):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as apart:
            apart.submit(_compile_into, target, kernels, options).result()

    inputs = declarations.sources(), compiler.OPTIONS, compiler.nvrtc_version(), kernels
    return pickle.loads(built("".join(["cubins", *options]), inputs, build).read_bytes())


@cache
def searches():
    """They get line numbers, which changes no instruction."""
    return compiled_with(list(SEARCHES.values()), "--generate-line-info")


def instructions(kernel):
    """Each one's name, and the places in the source that it was inlined from."""
    (program,) = Path(sys.prefix).glob("lib/*/*/nvidia/*/bin/nvdisasm")
    with tempfile.NamedTemporaryFile() as file:
        Path(file.name).write_bytes(searches()[kernel].code)
        command = program, "--print-code", "--print-line-info-inline", file.name
        listing = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    origin = ""
    for notes, name in re.findall(r"((?:\t//## .*\n)*) +/\*\w+\*/ +(?:@\S+ )?([\w.]+)", listing):
        origin = notes or origin
        yield name, origin


def the_search():
    for model, kernel in SEARCHES.items():
        code = list(instructions(kernel))

        def count(pattern, code=code):
            return sum(bool(re.match(pattern, name)) for name, _ in code)

        inner = [(name, origin) for name, origin in code if INNER_LOOPS.search(origin)]
        assert len(inner) > len(code) / 5
        yield Count(f"{model} search: shared loads and stores", count(r"(LD|ST)S\b"), low=100)
        yield Count("  generic ones", count(r"(LD|ST)\b"), high=0)
        yield Count("  read-only loads", count(r"LDG.*CONSTANT"), low=50)
        yield Count("  128-bit loads", count(r"LD[SG].*128"), low=50)
        yield Count("  hardware reductions", count("REDUX"), low=10)
        yield Count("  FP64 instructions", count(DOUBLE), high=3375)
        yield Count("  of those, in a step's inner loops", count(DOUBLE, inner), high=0)
