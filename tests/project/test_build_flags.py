"""What a user's flags do to the build. A module of one line stands in for the kernel, to save time."""

import os
import shutil
import subprocess
import sys
import sysconfig
from importlib.util import module_from_spec, spec_from_file_location

import pytest
from helpers import ROOT

pytestmark = pytest.mark.skipif(not shutil.which("g++"), reason="there is no compiler")
FAST = "-Ofast -ffast-math --fast-math -funsafe-math-optimizations -mdaz-ftz -mpc32 -ffp-model=fast"
FAST += " -fassociative-math -ffinite-math-only -fsingle-precision-constant -mfpmath=387"
KEEPS_SUBNORMALS = """
import ctypes, sys
library = ctypes.CDLL(sys.argv[1])
getattr(library, "start", int)()
sys.exit(not sys.float_info.min / 4 > 0)
"""


@pytest.fixture
def hook():
    spec = spec_from_file_location("hatch_build", ROOT / "hatch_build.py")
    spec.loader.exec_module(module := module_from_spec(spec))
    return module


@pytest.fixture
def build(hook, tmp_path, monkeypatch):
    """Builds a kernel from this source, with an empty nanobind."""
    monkeypatch.setattr(hook.nanobind, "include_dir", lambda: str(tmp_path / "include"))

    def built(source):
        for name, text in (("kernel/module.cpp", source), ("src/nb_combined.cpp", "")):
            (tmp_path / name).parent.mkdir()
            (tmp_path / name).write_text(text)
        return hook.compile_kernel(tmp_path, tmp_path / "build", ["-O3"])

    return built


def keeps_subnormals(library):
    return subprocess.call([sys.executable, "-S", "-c", KEEPS_SUBNORMALS, library]) == 0


def script(path, text):
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return str(path)


@pytest.mark.parametrize(
    "name", ["CFLAGS", "CXXFLAGS", "CPPFLAGS", "LDFLAGS", "CC", "CXX", "LDSHARED", "LDCXXSHARED"]
)
def test_no_variable_brings_fast_math_into_the_build(build, monkeypatch, name):
    command = "" if name.endswith("FLAGS") else "g++ -shared" if name.endswith("SHARED") else "g++"
    monkeypatch.setenv(name, f"{command} {FAST}")
    assert keeps_subnormals(build("static_assert(sizeof(0.1) == 8 && !__FINITE_MATH_ONLY__);"))


def test_a_wrapper_that_starts_with_fast_math_is_overruled(build, monkeypatch, tmp_path):
    monkeypatch.setenv("CXX", script(tmp_path / "fast", 'exec g++ -Ofast -funsafe-math-optimizations "$@"'))
    assert keeps_subnormals(build(f'#include "{ROOT}/kernel/rounding.hpp"'))


def test_the_kernel_undoes_fast_math_that_is_linked_in_and_refuses_to_be_compiled_with_it(tmp_path):
    source, library, compiled = tmp_path / "a.cpp", tmp_path / "a.so", tmp_path / "a.o"
    source.write_text('#include "rounding.hpp"\nextern "C" void start() { kernel::restore_mode(); }')
    command = ["g++", "-std=c++17", "-fPIC", f"-I{ROOT}/kernel", "-c", source, "-o", compiled]
    subprocess.run(command, check=True)
    subprocess.run(["g++", "-shared", "-Ofast", compiled, "-o", library], check=True)
    assert keeps_subnormals(library)
    assert b"exact rounding" in subprocess.run([*command, "-ffinite-math-only"], capture_output=True).stderr


@pytest.mark.parametrize(
    ("ours", "pythons", "target"), [("", "10.9", "10.14"), ("", 11, "11"), ("13.0", "10.9", "13.0")]
)
def test_macos_gets_a_target_that_nanobind_can_use(hook, monkeypatch, ours, pythons, target):
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(sysconfig, "get_config_var", lambda name: pythons)
    monkeypatch.setenv("MACOSX_DEPLOYMENT_TARGET", ours)
    assert hook.set_macos_target() == [f"-mmacosx-version-min={target}"]
    assert os.environ["MACOSX_DEPLOYMENT_TARGET"] == target
