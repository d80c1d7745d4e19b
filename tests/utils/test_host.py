"""Inside other people's programs: their threads, forks and containers."""

import math
import subprocess
import sys

import numpy as np
import pytest
from budgetopt._core import arrays
from threadpoolctl import threadpool_limits

import budgetopt as bo
from budgetopt.utils import container
from budgetopt.utils.threads import resolve_threads

# The parent starts OpenMP's threads, as another library would. A kernel's file leads to the runtime.
LATE_IMPORT = """
import ctypes, os, signal, sys
openmp = ctypes.CDLL(sys.argv[1])
if hasattr(openmp, "GOMP_parallel"):
    openmp.GOMP_parallel(ctypes.CFUNCTYPE(None, ctypes.c_void_p)(lambda data: None), None, 2, 0)
if os.fork() == 0:
    signal.alarm(60)
    import numpy, budgetopt
    ones = numpy.ones(300_000)
    print(budgetopt.optimize(budgetopt.Fixed(ones, ones), 7, threads=2).value, flush=True)
    os._exit(0)
os.wait()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only GNU OpenMP hangs after a fork")
def test_a_child_that_imports_only_after_the_fork():
    run = subprocess.run([sys.executable, "-c", LATE_IMPORT, arrays.__file__], capture_output=True, text=True)
    assert run.stdout == "7.0\n", run.stderr


def test_a_threadpoolctl_limit_holds_for_as_long_as_it_lasts():
    before = resolve_threads(None)
    with threadpool_limits(1):
        assert resolve_threads(None) == 1
    assert resolve_threads(None) == before


@pytest.fixture
def groups(tmp_path, monkeypatch):
    def write(membership, files):
        for name, text in {"membership": membership, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)

    monkeypatch.setattr(container, "MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(container, "GROUPS", tmp_path)
    return write


def test_no_limits_without_control_groups(groups):
    assert container.memory_limit() == container.cpu_limit() == math.inf
    groups("0::/\n", {"memory.max": "max\n", "cpu.max": "max 100000\n"})
    assert container.memory_limit() == container.cpu_limit() == math.inf


def test_the_lowest_limit_above_the_process_holds(groups):
    limits = {
        "pod/memory.max": f"{2**29}\n",
        "pod/app/memory.max": f"{2**33}\n",
        "cpu.max": "150000 100000\n",
    }
    groups("0::/pod/app\n", limits)
    assert container.cpu_limit() == 1.5
    with pytest.raises(bo.InputError, match=r"this container has 0\.5 GiB") as refusal:
        bo.Poisson(np.broadcast_to(1.0, 2**25))
    assert refusal.value.code == "too_large"


def test_first_version_groups_whose_path_is_the_hosts(groups):
    files = {
        "memory/memory.limit_in_bytes": "4096",
        "cpu/cpu.cfs_quota_us": "300",
        "cpu/cpu.cfs_period_us": "100",
    }
    groups("4:memory:/docker/abc\n2:cpu,cpuacct:/docker/abc\n", files)
    assert (container.memory_limit(), container.cpu_limit()) == (4096, 3)
