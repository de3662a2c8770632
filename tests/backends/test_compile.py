import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from counts.machine_code import SEARCHES, compiled_with, searches
from samples import ROOT

from gpusolve.backends import compiler, cubins, declarations
from gpusolve.backends.occupancy import Multiprocessor
from gpusolve.backends.resources import warnings_in

pytestmark = pytest.mark.slow
pytest.importorskip("cuda.bindings", reason="needs a CUDA extra")
SMALL = "fittest"
# These hold all the code of every dimension, and of every source of distances. No job compiles so
# much at once, and optimising it would take many minutes.
UNOPTIMISED = [
    "search_general",
    "improve_general",
    "search_planar",
    "search_untabled@0.0",
    "evaluate_general",
    "divide_general",
]
# Only scripts/compile optimises these, and looks for their spills.
LONG = re.compile(
    r"search_(?!shared_(plain|mixed|timed))|(improve|educate)_(?!plain)|\w+_(general|untabled)"
)


def cached_cubin(kernel, architecture):
    return cubins.cubins_of([kernel], architecture)[kernel]


def assert_ptx_is_sound(ptx):
    """Its arguments have the packed sizes, and nothing is fused, approximate or (but for tickets) atomic."""
    entries = dict(re.findall(r"\.entry (\w+)\(([^)]*)\)", ptx))
    assert entries
    for kernel, parameters in entries.items():
        arguments = declarations.dtype(declarations.declared(kernel).struct).itemsize
        sizes = [str(2 * arguments), str(declarations.dtype("Launch").itemsize)]
        assert re.findall(r"\.align 8 \.b8 \w+\[(\d+)\]", parameters) == sizes
    assert not re.search(r"\b(fma|mad)\.[\w.]*f(32|64)|\.approx|\.ftz", ptx)
    assert set(re.findall(r"\batom\.[\w.]*", ptx)) <= {"atom.add.u32", "atom.global.add.u32"}


def test_the_largest_kernels_compile_to_sound_ptx_with_no_warning():
    for each in compiled_with(UNOPTIMISED, "--Ofast-compile=max").values():
        assert_ptx_is_sound(each.ptx)
        assert warnings_in(each.log) == []


def test_the_others_do_with_no_spill_either(cli, monkeypatch):
    others = sorted({x for x in compiler.usual_kernels() if not LONG.match(x)} - set(searches()))
    compiled = searches() | compiled_with(others)
    for each in compiled.values():
        assert_ptx_is_sound(each.ptx)
        assert warnings_in(each.log) == []
        # A call passes a lambda's captures through local memory. Only a distance is called.
        assert all("Computed7between" in line for line in re.findall(r"\.func.*", each.ptx))
    monkeypatch.setattr("gpusolve.cli.doctor.compile_all", lambda *_: compiled)
    ran = cli("doctor", "--compile", "sm_80")  # .ci/run compiles for the others
    rows = {line.split()[0]: line.split()[1:] for line in ran.out.split("\n\n")[0].splitlines()[1:]}
    assert sorted(rows) == sorted(compiled)
    assert ran.status == 0, ran.out
    warps = [int(rows[kernel][-1]) for kernel in SEARCHES.values()]
    assert warps[0] >= 16 and min(warps) >= 12


@pytest.mark.parametrize(
    ("sound", "changed"),
    [
        ("  i64 size;\n", "  i64 size;\n  i64 added;\n"),
        ("  Varying draw;\n  i64 size;", "  i64 size;\n  Varying draw;"),
    ],
)
def test_nvrtc_refuses_arguments_that_lie_otherwise_than_on_the_cpu(monkeypatch, sound, changed):
    text = declarations.sources()["select.cu"]
    monkeypatch.setitem(declarations.sources(), "select.cu", text.replace(sound, changed))
    with pytest.raises(Exception, match="the CPU build is older than the kernels"):
        compiler.compile_kernel("select_chains", "sm_80")


def test_doctor_fails_on_a_spill_and_names_an_unknown_architecture(cli, monkeypatch):
    cli("doctor", "--compile", "sm_1").refused("sm_1", "sm_80")
    sound = compiler.compile_kernel(SMALL, "sm_80")
    spilling = sound._replace(
        log=sound.log.replace(" 0 bytes spill stores", " 8 bytes spill stores")
    )
    monkeypatch.setattr("gpusolve.cli.doctor.compile_all", lambda *_: {SMALL: spilling})
    assert cli("doctor", "--compile", "sm_80").status == 1


def test_occupancy_follows_registers_and_shared_memory():
    a100 = Multiprocessor(164 * 1024, 64, 32)
    assert [a100.warps(*needs) for needs in [(32, 0), (128, 0), (129, 0), (32, 80 * 1024)]] == [
        64,
        16,
        12,
        8,
    ]


def test_only_the_team_folder_knows_cuda():
    assert {
        name.split("/")[0] for name, text in declarations.sources().items() if "__CUDACC__" in text
    } == {"team"}


def test_each_kernel_file_names_a_twin_that_exists():
    for name, text in declarations.sources().items():
        if not name.startswith(("team/", "host/")):
            assert (ROOT / re.search(r"Twin:\s+(?://\s+)?(\S+)", text)[1]).is_file(), name


@pytest.fixture
def compiles(monkeypatch, tmp_path):
    monkeypatch.setenv("GPUSOLVE_CACHE", str(tmp_path))
    calls = []
    real = compiler.compile_kernel
    monkeypatch.setattr(
        compiler, "compile_kernel", lambda *arguments: calls.append(1) or real(*arguments)
    )
    return calls


def test_the_cache_is_keyed_by_source_options_and_architecture(compiles, monkeypatch):
    assert cached_cubin(SMALL, "sm_80") == cached_cubin(SMALL, "sm_80")
    cached_cubin(SMALL, "sm_90")
    for change in (
        lambda: monkeypatch.setattr(compiler, "OPTIONS", [*compiler.OPTIONS, "-lineinfo"]),
        lambda: monkeypatch.setitem(declarations.sources(), "team/warp.hpp", "changed"),
    ):
        change()
        cached_cubin(SMALL, "sm_80")
    assert len(compiles) == 4


def test_a_job_takes_the_cubins_of_any_nvrtc_that_its_driver_can_load(compiles, monkeypatch):
    monkeypatch.setattr(compiler, "nvrtc_version", lambda: (13, 5))
    cubins.keep(SMALL, "sm_80", b"made on the login node")
    for version, driver in ((13, 0), 13), ((12, 9), 13), ((14, 1), 14):
        monkeypatch.setattr(compiler, "nvrtc_version", lambda version=version: version)
        assert cubins.cubins_of([SMALL], "sm_80", driver) == {SMALL: b"made on the login node"}
    assert (cubins.cached(SMALL, "sm_80", 12), compiles) == (None, [])


def test_the_cache_survives_damage_and_a_folder_that_cannot_be_written(
    compiles, tmp_path, monkeypatch
):
    good = cached_cubin(SMALL, "sm_80")
    (entry,) = tmp_path.iterdir()
    entry.write_bytes(entry.read_bytes()[:-9])
    assert cached_cubin(SMALL, "sm_80") == good == entry.read_bytes()[32:]
    monkeypatch.setenv("GPUSOLVE_CACHE", str(entry / "below-a-file"))
    assert cached_cubin(SMALL, "sm_80") == good


def test_many_jobs_may_fill_the_cache_at_once(tmp_path, monkeypatch):
    """Each job writes one entry over and over, and must always read some job's whole cubin."""
    monkeypatch.setenv("GPUSOLVE_CACHE", str(tmp_path))
    code = f"""
import os
from gpusolve.backends.cubins import cached, keep
for _ in range(40):
    keep({SMALL!r}, "sm_80", bytes([os.getpid() % 256]) * 100_000)
    assert len(set(cached({SMALL!r}, "sm_80"))) == 1
"""
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda _: subprocess.run([sys.executable, "-c", code], check=True), range(6)))
    assert len(list(tmp_path.iterdir())) == 1


def test_one_command_fills_the_cache(cli, compiles, tmp_path, monkeypatch):
    monkeypatch.setattr("gpusolve.cli.doctor.usual_kernels", lambda: [SMALL, "rescale"])
    first = cli("doctor", "--fill-cache", "sm_80", "sm_90")
    assert (first.status, first.err.count("compiling 2 kernels"), len(compiles)) == (0, 2, 4)
    again = cli("doctor", "--fill-cache", "sm_90")
    assert (again.status, again.err, len(compiles)) == (0, "", 4)
    (tmp_path / "file").touch()
    monkeypatch.setenv("GPUSOLVE_CACHE", str(tmp_path / "file" / "below"))
    cli("doctor", "--fill-cache", "sm_80").refused("cannot be written")


def test_only_warnings_about_the_code_count():
    old = "nvrtc: warning: Architectures prior to '<compute/sm>_75' are deprecated and may be gone"
    unused = 'rank.cu(7): warning #177-D: variable "k" was declared but never referenced'
    assert warnings_in(f"{old}\n{unused}\nptxas info : 0 bytes gmem") == [unused]
