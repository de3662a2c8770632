"""The CUDA host layer over a stand-in for the driver, which passes launches on to the emulator.

The stand-ins take their signatures from the installed CuPy and cuda-python.
"""

import ctypes
import inspect
import subprocess
import sys
from contextlib import nullcontext
from types import SimpleNamespace

import pytest
from emulator.device import DeviceArray, Emulator
from samples import fronts

import gpusolve
from gpusolve.backends import compiler, cuda, declarations
from gpusolve.backends.choice import choose
from gpusolve.backends.grid import Shape
from gpusolve.generate import generate

pytestmark = pytest.mark.slow
cupy = pytest.importorskip("cupy", reason="needs a CUDA extra")
driver = pytest.importorskip("cuda.bindings.driver")
OK = driver.CUresult.CUDA_SUCCESS


def like(real, fake):
    """The fake, refusing calls that the real function's signature would."""
    signature = inspect.signature(real)
    return lambda *arguments, **keywords: fake(*signature.bind(*arguments, **keywords).args)


@pytest.fixture
def gpu(monkeypatch):
    device = Emulator()
    runtime = cupy.cuda.runtime
    calls = []
    about = {"major": 8, "minor": 0, "name": b"Stand-in", "multiProcessorCount": 1}
    about |= {"sharedMemPerMultiprocessor": 164 * 1024, "maxThreadsPerMultiProcessor": 2048}

    def launch(kernel, blocks, y, z, threads, ty, tz, shared, stream, parameters, extra):
        assert (y, z, threads, ty, tz, extra, int(stream), calls[-1]) == (
            1,
            1,
            128,
            1,
            1,
            0,
            77,
            "setDevice",
        )
        assert shared <= 48 * 1024
        sizes = [
            declarations.dtype(name).itemsize
            for name in (declarations.kernels()[kernel].struct, "Launch")
        ]
        packed, shape = map(ctypes.string_at, (ctypes.c_void_p * 2).from_address(parameters), sizes)
        device.run_grid(kernel, Shape(blocks, shared, shape), packed)
        calls.append(kernel)
        return (OK,)

    def upload(array, **keywords):
        inspect.signature(real_asarray).bind(array, **keywords)
        return device.upload(array)

    real_asarray = cupy.asarray
    for owner, name, fake in [
        (driver, "cuDriverGetVersion", lambda: (OK, 1000 * compiler.nvrtc_version()[0])),
        (driver, "cuModuleLoadData", lambda image: calls.append(("load", image)) or (OK, image)),
        (driver, "cuModuleGetFunction", lambda module, name: (OK, name.decode())),
        (driver, "cuLaunchKernel", launch),
        (cupy, "empty", device.empty),
    ]:
        monkeypatch.setattr(owner, name, like(getattr(owner, name), fake))
    for owner, name, fake in [
        (runtime, "getDeviceCount", lambda: 2),
        (runtime, "getDevice", lambda: 0),
        (runtime, "setDevice", lambda index: calls.append("setDevice")),
        (runtime, "free", lambda pointer: calls.append("context")),
        (runtime, "getDeviceProperties", lambda index: about),
        (runtime, "memGetInfo", lambda: (1 << 30, 1 << 31)),
        (cupy.cuda, "Device", nullcontext),
        (cupy.cuda, "get_current_stream", lambda: SimpleNamespace(ptr=77)),
        (cupy, "get_default_memory_pool", lambda: SimpleNamespace(free_bytes=lambda: 0)),
        (cupy, "asarray", upload),
        (cupy, "ndarray", DeviceArray),
        (compiler, "cached_cubin", lambda unit, architecture: (unit, architecture)),
        (cuda, "_modules", {}),
    ]:
        monkeypatch.setattr(owner, name, fake)
    for name, value in [
        ("flags", SimpleNamespace(c_contiguous=True)),
        ("device", SimpleNamespace(id=0)),
        ("data", property(lambda self: SimpleNamespace(ptr=self.block.address))),
    ]:
        monkeypatch.setattr(DeviceArray, name, value, raising=False)
    return calls


def test_a_solve_through_the_host_layer_equals_the_cpus(gpu):
    problem = generate("mixed")
    options = {"generations": 2, "steps": 10}
    result = gpusolve.solve(problem, device="auto", **options)
    assert (result.settings["device"], result.settings["population"]) == ("cuda", 16)
    assert fronts(result) == fronts(gpusolve.solve(problem, device="cpu", population=16, **options))
    loads = [k for k, call in enumerate(gpu) if call[0] == "load"]
    assert all(gpu[k - 1] == "context" for k in loads)
    assert len({gpu[k] for k in loads}) == len(loads), "each module is loaded once"
    assert max(loads) < gpu.index("search_plain"), "compiling comes before the clock starts"


def test_devices_go_by_their_visible_index(gpu, monkeypatch):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "GPU-8932f937-d72c,GPU-17f1a6b2-0c3e")
    assert choose("cuda:1").description == "cuda:1, Stand-in, sm_80"
    with pytest.raises(gpusolve.DeviceError, match="no GPU 2"):
        choose("cuda:2")
    with pytest.raises(TypeError, match="on GPU 0, not GPU 1"):
        choose("cuda:1").address(choose("cuda").empty((1,), "int32"))


def test_an_old_driver_and_a_failed_launch_are_named(gpu, cli, monkeypatch):
    failure = (driver.CUresult.CUDA_ERROR_LAUNCH_OUT_OF_RESOURCES,)
    monkeypatch.setattr(driver, "cuLaunchKernel", lambda *_: failure)
    cli("solve", "--device", "cuda").refused("OUT_OF_RESOURCES")
    monkeypatch.setattr(driver, "cuDriverGetVersion", lambda: (OK, 11080))
    cli("solve", "--device", "cuda").refused("supports CUDA 11", "update the driver")
    assert "because the NVIDIA driver supports CUDA 11" in cli("solve", "--generations", 0).err


def test_a_missing_extra_gives_the_install_command(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "cuda.bindings", None)
    cli("solve", "--device", "cuda").refused('pip install ".[cuda13]"')
    assert "pip install" in cli("doctor").out


def test_cuda_never_falls_back(monkeypatch):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "")
    ran = subprocess.run(
        [sys.executable, "-m", "gpusolve", "solve", "--device", "cuda"],
        capture_output=True,
        text=True,
    )
    assert (ran.returncode, ran.stdout, len(ran.stderr.splitlines())) == (2, "", 1)


def test_cupys_arrays_have_what_the_stand_in_has():
    assert all(
        hasattr(cupy.ndarray, name) for name in ("get", "data", "device", "flags", "view", "nbytes")
    )


def test_importing_never_touches_cuda():
    code = "import sys, gpusolve; gpusolve.solve, gpusolve.Population;"
    code += "assert not {'cupy', 'cuda', 'scipy'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
