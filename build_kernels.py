"""Compile the native backend's kernels: as a hook of the package's build, or by hand.

python build_kernels.py    # in place, after a change to the C; CC and CFLAGS are obeyed
"""

import compileall
import os
import platform
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

PACKAGE = Path(__file__).parent / "backends" / "mpfun_native"
MODULE = "_kernels.abi3.so"
# Contracting a product and a sum where the source does not would make the kernels' bits differ.
FLAGS = ["-std=gnu11", "-fPIC", "-pthread", "-fvisibility=hidden", "-ffp-contract=off", "-fno-math-errno"]
# Blocks of memory are carved up for several types.
FLAGS += ["-fno-strict-aliasing"]
# The width of each kernel's vectors, and the instructions that it may use.
KERNELS = {
    "portable": (16, []),
    "avx2": (32, ["-mavx2", "-mfma"]),
    "avx512": (64, ["-mfma", "-mavx512f", "-mavx512bw", "-mavx512dq", "-mavx512vl", "-mavx512vnni"]),
}


def compiler():
    if os.environ.get("CC"):
        return shlex.split(os.environ["CC"])
    python_compiler = shlex.split(sysconfig.get_config_var("CC") or "cc")
    return python_compiler if shutil.which(python_compiler[0]) else ["cc"]


def build(target):
    """Compile and link `target`. Without a working compiler, raises `OSError` or `subprocess.CalledProcessError`."""
    extra, sources = shlex.split(os.environ.get("CFLAGS", "")), PACKAGE / "kernels"
    command = [*compiler(), "-O3", *extra, *FLAGS, "-fno-fast-math", f"-I{sysconfig.get_path('include')}"]
    is_emulated = "-DMPFUN_EMULATED" in extra
    units = [
        [str(sources / "kernel.c"), f"-DKERNEL={name}", f"-DVECTOR_BYTES={width}", *([] if is_emulated else flags)]
        for name, (width, flags) in KERNELS.items()
        if is_emulated or not flags or platform.machine().lower() in ("x86_64", "amd64")
    ]
    units += [[str(path)] for path in sorted(sources.glob("*.c")) if path.name != "kernel.c"]
    linking = ["-undefined", "dynamic_lookup"] if sys.platform == "darwin" else []
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(os.cpu_count()) as pool:
        objects, linked = [f"{folder}/{k}.o" for k in range(len(units))], f"{folder}/{MODULE}"
        compilations = [[*command, "-c", *unit, "-o", name] for unit, name in zip(units, objects, strict=True)]
        list(pool.map(subprocess.check_call, compilations))
        subprocess.run([*command, "-shared", *linking, *objects, "-lm", "-o", linked], check=True)
        Path(target).unlink(missing_ok=True)  # a running process keeps the file that it has mapped
        shutil.copy(linked, target)


def get_build_hook():
    from hatchling.builders.hooks.plugin.interface import BuildHookInterface

    class Hook(BuildHookInterface):
        def initialize(self, version, build_data):
            self.folder = tempfile.TemporaryDirectory()
            target = (PACKAGE if version == "editable" else Path(self.folder.name)) / MODULE
            if version == "editable":  # as pip does otherwise: if Python cannot cache bytecode, start-up doubles
                for folder in ("mpfun", "backends", "algorithms"):
                    compileall.compile_dir(Path(self.root, folder), quiet=2)
            try:
                target.unlink(missing_ok=True)
                build(target)
            except (OSError, subprocess.CalledProcessError) as error:
                self.app.display_warning(f"mpfun is built without its native backend: {error}")
                return
            if version != "editable":
                build_data["force_include"][str(target)] = f"mpfun_native/{MODULE}"
                system = sysconfig.get_platform().replace("universal2", platform.machine())
                build_data.update(pure_python=False, tag="cp311-abi3-" + system.replace("-", "_").replace(".", "_"))

        def finalize(self, version, build_data, artifact_path):
            self.folder.cleanup()

    return Hook


if __name__ == "__main__":
    build(sys.argv[1] if sys.argv[1:] else PACKAGE / MODULE)
