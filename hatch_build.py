"""Compiles the kernel when the package is built. Without a C++ compiler, the package is built without it.

With QNMBENCH_STRICT_BUILD=1 a warning is an error, and so is a kernel that does not build.
"""

import contextlib
import os
import re
import shutil
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

import nanobind
from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from setuptools import Distribution, Extension
from setuptools.command.build_ext import build_ext
from setuptools.errors import BaseError, CCompilerError

PACKAGE = "qnmbench/numerics"
#: A contracted a·b + c would spoil the exact sums on which double-double arithmetic rests.
EXACT_ROUNDING = ["-ffp-contract=off", "-fno-fast-math", "-fno-unsafe-math-optimizations"]
#: These are taken out of the user's flags, since not all of them have a negation. Some spoil the rounding.
#: Others link a routine that changes the floating-point mode of the whole process when the kernel is loaded.
INEXACT = re.compile(
    r"""(-f|--)(fast-math|unsafe-math-optimizations|associative-math|reciprocal-math|finite-math-only
            |no-signed-zeros|no-honor-(nans|infinities)|approx-func|single-precision-constant
            |cx-limited-range|excess-precision=fast|fp-model=.*|denormal-fp-math.*|fp-eval-method=.*)
        |-m(daz-ftz|pc(32|64|80)|fpmath=(.*387.*|both)|recip.*)""",
    re.VERBOSE,
)
FASTEST = ("-Ofast", "--optimize=fast")
#: The commands of a compiler of setuptools, which hold all that the environment has asked for.
COMMANDS = ("compiler", "compiler_so", "compiler_cxx", "compiler_so_cxx", "linker_so", "linker_so_cxx")
FLAGS = ["-std=c++17", "-g0", "-fvisibility=hidden", "-fno-strict-aliasing", "-fno-wrapv", *EXACT_ROUNDING]
WARNINGS = ["-Wall", "-Wextra", "-Wpedantic", "-Werror"]
#: The first that has the aligned `new` of C++17, which nanobind needs.
OLDEST_MACOS = "10.14"
NO_KERNEL = """
qnmbench: the kernel was not compiled: {error}
qnmbench will give the same digits without it, but solves can be over ten times slower.
To build it, install a C++ compiler (GCC or Clang) and Python's headers, and repeat the pip install
with --force-reinstall --no-cache-dir."""


class ExactBuild(build_ext):
    def build_extensions(self) -> None:
        for name in COMMANDS:
            if words := getattr(self.compiler, name, None):
                kept = ["-O3" if word in FASTEST else word for word in words if not INEXACT.fullmatch(word)]
                setattr(self.compiler, name, kept)
        super().build_extensions()


def set_macos_target() -> list[str]:
    """The flags for it. The variable stays set, since the wheel takes its tag from it."""
    if sys.platform != "darwin":
        return []
    name = "MACOSX_DEPLOYMENT_TARGET"
    asked = str(os.environ.get(name) or sysconfig.get_config_var(name) or OLDEST_MACOS)
    os.environ[name] = max(asked, OLDEST_MACOS, key=lambda text: [*map(int, re.findall(r"\d+", text))])
    return [f"-mmacosx-version-min={os.environ[name]}"]


def compile_kernel(root: Path, folder: Path, flags: list[str]) -> Path:
    """Build the extension module in `folder`, and return its path."""
    library = Path(nanobind.include_dir()).parent
    headers = [f"-isystem{library / part}" for part in ("include", "ext/robin_map/include")]
    sources = [str(root / "kernel/module.cpp"), str(library / "src/nb_combined.cpp")]
    target = set_macos_target()
    extension = Extension(
        "_kernel", sources, extra_compile_args=FLAGS + target + headers + flags, language="c++"
    )
    # The last word counts, so these also overrule a wrapper or a file of options.
    extension.extra_link_args = ["-O3", *EXACT_ROUNDING, *target]
    extension.extra_link_args += [flag for flag in flags if flag.startswith("-fsanitize")]
    distribution = Distribution({"ext_modules": [extension], "cmdclass": {"build_ext": ExactBuild}})
    command: Any = distribution.get_command_obj("build_ext")
    command.build_lib = command.build_temp = str(folder)
    command.ensure_finalized()
    command.run()
    return Path(command.get_ext_fullpath("_kernel"))


def tell(message: str) -> None:
    """pip hides the output of a build that succeeds, so the message also goes straight to the terminal."""
    print(message, file=sys.stderr)
    if not sys.stderr.isatty():
        with contextlib.suppress(OSError), open(os.open("/dev/tty", os.O_WRONLY), "w") as terminal:
            print(message, file=terminal)


class KernelHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._folder = tempfile.TemporaryDirectory()
        is_strict = os.environ.get("QNMBENCH_STRICT_BUILD") == "1"
        flags = ["-O3", *WARNINGS] if is_strict else ["-O3"]
        try:
            module = compile_kernel(Path(self.root), Path(self._folder.name), flags)
        except (BaseError, CCompilerError, OSError) as error:
            if is_strict:
                raise
            tell(NO_KERNEL.format(error=error))
            return
        if version == "editable":
            target = Path(self.root, PACKAGE, module.name)
            target.unlink(missing_ok=True)  # a running process may have the old one mapped
            shutil.copy(module, target)
        else:
            build_data["force_include"][str(module)] = f"{PACKAGE}/{module.name}"
            build_data["pure_python"], build_data["infer_tag"] = False, True

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._folder.cleanup()
