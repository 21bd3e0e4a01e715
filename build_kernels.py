"""Compile the native backend's kernels: as a hook of the package's build, or by hand.

python build_kernels.py    # in place, after a change to the C; CC and CFLAGS are obeyed

If the kernels cannot be compiled the package is built without them, unless MPFUN_REQUIRE_KERNELS is 1.
"""

import compileall
import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

PACKAGE = Path(__file__).parent / "backends" / "mpfun_native"
# One build for the stable ABI serves this version of Python and all later ones, unless they are free-threaded.
OLDEST_PYTHON = (3, 11)
IS_FREE_THREADED = bool(sysconfig.get_config_var("Py_GIL_DISABLED"))
# Contracting a product and a sum where the source does not would make the kernels' bits differ.
FLAGS = ["-std=gnu11", "-fno-fast-math", "-ffp-contract=off", "-fno-math-errno"]
# Blocks of memory are carved up for several types.
FLAGS += ["-fno-strict-aliasing"]
# The width of each kernel's vectors, and the instructions that it may use.
KERNELS = {
    "portable": (16, []),
    "avx2": (32, ["-mavx2", "-mfma"]),
    "avx512": (64, ["-mfma", "-mavx512f", "-mavx512bw", "-mavx512dq", "-mavx512vl", "-mavx512vnni"]),
}


@dataclass(frozen=True)
class Python:
    """The interpreter to build for: by default, this one. Only Windows links with a library."""

    headers: str = sysconfig.get_path("include")
    libraries: str = str(Path(sys.base_prefix, "libs"))
    library: str = "python{}{}t".format(*sys.version_info) if IS_FREE_THREADED else "python3"
    abi: str = (
        "-DPy_GIL_DISABLED=1" if IS_FREE_THREADED else "-DPy_LIMITED_API=0x{:02X}{:02X}0000".format(*OLDEST_PYTHON)
    )


THIS_PYTHON = Python()


def module_name():
    if IS_FREE_THREADED:
        return "_kernels" + sysconfig.get_config_var("EXT_SUFFIX")
    return "_kernels.pyd" if sys.platform == "win32" else "_kernels.abi3.so"


def words(text):
    """Split a command line. On Windows a backslash belongs to a path, and escapes nothing."""
    return shlex.split(text.replace("\\", "\\\\") if sys.platform == "win32" else text)


def compiler():
    """The command for a compiler that takes gcc's options. Microsoft's own lacks the kernels' vector extensions."""
    if given := os.environ.get("CC", "").strip():
        command = [given] if os.path.isfile(given) else words(given)
    else:
        candidates = [words(sysconfig.get_config_var("CC") or "cc"), ["cc"], ["gcc"], ["clang"]]
        if sys.platform == "win32":  # LLVM's installer leaves PATH alone unless it is asked
            installed = Path(os.environ.get("PROGRAMFILES", ""), "LLVM", "bin", "clang.exe")
            candidates = [["clang"], ["clang-cl"], [str(installed)], ["gcc"]]
        command = next((x for x in candidates if shutil.which(x[0])), None)
        if not command:
            raise OSError("found no C compiler; install clang or gcc, or name one in CC")
    return [*command, "--driver-mode=gcc"] if Path(command[0]).name.lower().startswith("clang-cl") else command


def predefined_macros(command):
    """The names that the compiler defines. They tell which system and processor it compiles for."""
    listing = subprocess.check_output([*command, "-dM", "-E", "-x", "c", "-"], input=b"")
    return {line.split()[1] for line in listing.decode(errors="replace").splitlines() if line.startswith("#define ")}


def system_flags(macros, python):
    """The options for compiling, and those for linking."""
    if "_WIN32" in macros:
        # Python's pyconfig.h detects 64 bits only under Microsoft's compiler and those that imitate it.
        compiling = ["-DMS_WIN64="] if "__MINGW64__" in macros else []
        # Python would not find MinGW's own DLLs, since it does not search PATH.
        runtime = ["-static-libgcc"] if "__MINGW32__" in macros else []
        return compiling, [*runtime, f"-L{python.libraries}", f"-l{python.library}"]
    linking = ["-undefined", "dynamic_lookup"] if "__APPLE__" in macros else []
    return ["-fPIC", "-pthread", "-fvisibility=hidden"], [*linking, "-pthread", "-lm"]


def translation_units(macros):
    """For each object file, its source and its own options."""
    sources, is_emulated = PACKAGE / "kernels", "MPFUN_EMULATED" in macros
    # On Windows gcc spills AVX registers to a stack that it has aligned to 16 bytes only.
    has_x86_kernels = "__x86_64__" in macros and ("__clang__" in macros or "_WIN32" not in macros)
    units = [
        [str(sources / "kernel.c"), f"-DKERNEL={name}", f"-DVECTOR_BYTES={width}", *([] if is_emulated else flags)]
        for name, (width, flags) in KERNELS.items()
        if is_emulated or has_x86_kernels or not flags
    ]
    defined = ["-DMPFUN_X86_KERNELS"] if has_x86_kernels else []
    return units + [[str(path), *defined] for path in sorted(sources.glob("*.c")) if path.name != "kernel.c"]


def compile_objects(folder, python=THIS_PYTHON):
    """Compile into `folder`. Returns the command that links the objects, less the name of its output."""
    driver = [*compiler(), "-O3", *words(os.environ.get("CFLAGS", ""))]
    macros = predefined_macros(driver)
    units, (compiling, linking) = translation_units(macros), system_flags(macros, python)
    command = [*driver, *FLAGS, *compiling, python.abi, f"-I{python.headers}"]
    objects = [str(Path(folder, f"{k}.o")) for k in range(len(units))]
    compilations = [[*command, "-c", *unit, "-o", name] for unit, name in zip(units, objects, strict=True)]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(subprocess.check_call, compilations))
    return [*driver, "-fno-fast-math", "-shared", *objects, *linking]


def build(target, python=THIS_PYTHON):
    """Compile and link `target`. Without a working compiler, raises `OSError` or `subprocess.CalledProcessError`."""
    with tempfile.TemporaryDirectory() as folder:
        linked = Path(folder, Path(target).name)
        subprocess.check_call([*compile_objects(folder, python), "-o", str(linked)])
        Path(target).unlink(missing_ok=True)  # a running process keeps the file that it has mapped
        shutil.copy(linked, target)


def wheel_tag():
    """The tag of a wheel for this machine. Only auditwheel can tell that a wheel suits other Linux systems too."""
    from packaging.tags import sys_tags

    tag = next(tag for tag in sys_tags() if not tag.platform.startswith(("manylinux", "musllinux")))
    return str(tag) if IS_FREE_THREADED else "cp{}{}-abi3-{}".format(*OLDEST_PYTHON, tag.platform)


def get_build_hook():
    from hatchling.builders.hooks.plugin.interface import BuildHookInterface

    class Hook(BuildHookInterface):
        def initialize(self, version, build_data):
            self.folder = tempfile.TemporaryDirectory()
            target = (PACKAGE if version == "editable" else Path(self.folder.name)) / module_name()
            if version == "editable":  # as pip does otherwise: if Python cannot cache bytecode, start-up doubles
                for folder in ("mpfun", "backends", "algorithms"):
                    compileall.compile_dir(Path(self.root, folder), quiet=2)
            try:
                target.unlink(missing_ok=True)
                build(target)
            except (OSError, subprocess.CalledProcessError) as error:
                if os.environ.get("MPFUN_REQUIRE_KERNELS") == "1":
                    raise
                self.app.display_warning(f"mpfun is built without its native backend: {error}")
                return
            if version != "editable":
                build_data["force_include"][str(target)] = f"mpfun_native/{target.name}"
                build_data.update(pure_python=False, tag=wheel_tag())

        def finalize(self, version, build_data, artifact_path):
            self.folder.cleanup()

    return Hook


if __name__ == "__main__":
    build(sys.argv[1] if sys.argv[1:] else PACKAGE / module_name())
