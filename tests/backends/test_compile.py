import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from samples import ROOT

from gpusolve.backends import compiler, declarations, resources
from gpusolve.backends.compiler import Unit
from gpusolve.backends.grid import Multiprocessor

pytestmark = pytest.mark.slow
pytest.importorskip("cuda.core", reason="needs a CUDA extra")
SMALL = Unit("keys.cu", "plain")


def assert_ptx_is_sound(ptx):
    """Its arguments have the packed sizes, and nothing is fused, approximate or atomic."""
    entries = dict(re.findall(r"\.entry (\w+)\(([^)]*)\)", ptx))
    assert entries
    for kernel, parameters in entries.items():
        structs = declarations.kernels()[kernel].struct, "Launch"
        sizes = [str(declarations.dtype(name).itemsize) for name in structs]
        assert re.findall(r"\.align 8 \.b8 \w+\[(\d+)\]", parameters) == sizes
    assert not re.search(r"\b(fma|mad)\.[\w.]*f(32|64)|\.approx|\.ftz|\batom\.", ptx)


def test_every_kernel_compiles_to_sound_ptx_with_no_warning_or_spill(cli, monkeypatch):
    def checked(*arguments):
        compiled = compiler.compile_unit(*arguments)
        assert_ptx_is_sound(compiled.ptx)
        return compiled

    monkeypatch.setattr(resources, "compile_unit", checked)
    ran = cli("doctor", "--compile", "sm_80")  # .ci/run compiles for the others
    assert ran.status == 0, ran.out
    rows = {line.split()[0]: line.split()[1:] for line in ran.out.split("\n\n")[0].splitlines()[1:]}
    assert sorted(rows) == sorted(compiler.device_kernels())
    assert all(int(row[-1]) >= 16 for kernel, row in rows.items() if kernel.startswith("search"))


@pytest.mark.parametrize(
    ("sound", "changed"),
    [
        ("  i64 draw;\n", "  i64 draw;\n  i64 added;\n"),
        ("  i64 draw;\n  i64 size;", "  i64 size;\n  i64 draw;"),
    ],
)
def test_nvrtc_refuses_arguments_that_lie_otherwise_than_on_the_cpu(monkeypatch, sound, changed):
    text = declarations.sources()["select.cu"]
    monkeypatch.setitem(declarations.sources(), "select.cu", text.replace(sound, changed))
    with pytest.raises(Exception, match="the CPU build is older than the kernels"):
        compiler.compile_unit(Unit("select.cu", "plain"), "sm_80")


def test_doctor_fails_on_a_spill_and_names_an_unknown_architecture(cli, monkeypatch):
    cli("doctor", "--compile", "sm_1").refused("sm_1", "sm_80")
    monkeypatch.setattr(
        "gpusolve.cli.doctor.compile_all", lambda _: ([resources.Needs("k", 128, 8, 8, 0, 16)], [])
    )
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
    real = compiler.compile_unit
    monkeypatch.setattr(
        compiler, "compile_unit", lambda *arguments: calls.append(1) or real(*arguments)
    )
    return calls


def test_the_cache_is_keyed_by_source_options_compiler_and_architecture(compiles, monkeypatch):
    assert compiler.cached_cubin(SMALL, "sm_80") == compiler.cached_cubin(SMALL, "sm_80")
    compiler.cached_cubin(SMALL, "sm_90")
    for change in (
        lambda: monkeypatch.setitem(compiler.OPTIONS, "lineinfo", True),
        lambda: monkeypatch.setattr(compiler, "nvrtc_version", lambda: (99, 0)),
        lambda: monkeypatch.setitem(declarations.sources(), "team/warp.hpp", "changed"),
    ):
        change()
        compiler.cached_cubin(SMALL, "sm_80")
    assert len(compiles) == 5


def test_the_cache_survives_damage_and_a_folder_that_cannot_be_written(
    compiles, tmp_path, monkeypatch
):
    good = compiler.cached_cubin(SMALL, "sm_80")
    (entry,) = tmp_path.iterdir()
    entry.write_bytes(entry.read_bytes()[:-9])
    assert compiler.cached_cubin(SMALL, "sm_80") == good == entry.read_bytes()[32:]
    monkeypatch.setenv("GPUSOLVE_CACHE", str(entry / "below-a-file"))
    assert compiler.cached_cubin(SMALL, "sm_80") == good


def test_many_jobs_may_fill_the_cache_at_once(compiles, tmp_path):
    code = "from gpusolve.backends.compiler import *;"
    code += "assert cached_cubin(Unit('keys.cu', 'plain'), 'sm_80')[:4] == b'\\x7fELF'"
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: subprocess.run([sys.executable, "-c", code], check=True), range(4)))
    compiler.cached_cubin(SMALL, "sm_80")
    assert (len(list(tmp_path.iterdir())), compiles) == (1, [])
