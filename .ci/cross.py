"""Build the extension for Windows, and compile it for macOS and musl, through the build's own code. Nothing is run.

python .ci/cross.py FOLDER    # needs clang, mingw-w64, and the Python packages ziglang and abi3info
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import abi3info

sys.path.insert(0, str(Path(__file__).parents[1]))
import build_kernels

# These are not linked: zig would first spend minutes on building their run-time libraries.
ZIG_TARGETS = ["aarch64-macos", "x86_64-linux-musl"]
# Python's headers are the same on every system, except pyconfig.h. This is what the limited API needs of that one.
PYCONFIG = """
#pragma once
#define SIZEOF_INT __SIZEOF_INT__
#define SIZEOF_LONG __SIZEOF_LONG__
#define SIZEOF_LONG_LONG __SIZEOF_LONG_LONG__
#define SIZEOF_SIZE_T __SIZEOF_SIZE_T__
#define SIZEOF_VOID_P __SIZEOF_POINTER__
#define SIZEOF_WCHAR_T __SIZEOF_WCHAR_T__
#define HAVE_ERRNO_H 1
#define HAVE_SSIZE_T 1
#define HAVE_STDDEF_H 1
#define HAVE_SYS_TYPES_H 1
#include <limits.h>
#include <stdio.h>
#include <sys/types.h>
#ifdef _WIN32
#define MS_WINDOWS
#define NT_THREADS
#define HAVE_DECLSPEC_DLL
#define Py_ENABLE_SHARED 1
#else
#define HAVE_PTHREAD_H 1
#endif
"""


def foreign_python(folder):
    """Headers for any target, and a python3.lib that offers exactly the stable ABI of the oldest Python supported."""
    shutil.copytree(build_kernels.THIS_PYTHON.headers, folder / "include", dirs_exist_ok=True)
    (folder / "include" / "pyconfig.h").write_text(PYCONFIG)
    exports = [
        item.symbol.name + kind
        for items, kind in ((abi3info.FUNCTIONS, ""), (abi3info.DATAS, " DATA"))
        for item in items.values()
        if (item.added.major, item.added.minor) <= build_kernels.OLDEST_PYTHON
    ]
    (folder / "python3.def").write_text("\n".join(["LIBRARY python3.dll", "EXPORTS", *exports, ""]))
    subprocess.check_call(["x86_64-w64-mingw32-dlltool", "-d", "python3.def", "-l", "python3.lib"], cwd=folder)
    return build_kernels.Python(headers=str(folder / "include"), libraries=str(folder))


def windows_compilers():
    """Each compiler's command, and whether it builds the AVX kernels."""
    gcc = "x86_64-w64-mingw32-gcc"
    # Clang does not find MinGW's libgcc in a folder with Debian's kind of name.
    libgcc = Path(subprocess.check_output([gcc, "-print-libgcc-file-name"], text=True).strip())
    return {f"clang --target=x86_64-w64-mingw32 -Qunused-arguments -L{libgcc.parent}": True, gcc: False}


def check_windows_module(path, has_avx):
    """It exports its entry point, and needs no DLL but Windows's own and the stable ABI's."""
    headers = subprocess.check_output(["x86_64-w64-mingw32-objdump", "-p", path], text=True)
    libraries = set(re.findall(r"DLL Name: (\S+)", headers.replace("KERNEL32", "kernel32")))
    assert libraries == {"python3.dll", "kernel32.dll", "msvcrt.dll"}, libraries
    assert re.search(r"\[ *0\] PyInit__kernels", headers)
    assert (b"kernel_avx512" in path.read_bytes()) == has_avx


def main(folder):
    python = foreign_python(folder)
    os.environ["CFLAGS"] = "-O0 -g0 -fno-sanitize=undefined -Wall -Wextra -Werror"
    for compiler, has_avx in windows_compilers().items():
        os.environ["CC"] = compiler
        build_kernels.build(folder / "_kernels.pyd", python)
        check_windows_module(folder / "_kernels.pyd", has_avx)
        print(f"Windows, {compiler.split()[0]}: compiled and linked", flush=True)
    for target in ZIG_TARGETS:
        os.environ["CC"] = shlex.join([sys.executable, "-m", "ziglang", "cc", "-target", target])
        build_kernels.compile_objects(folder, python)
        print(f"{target}: compiled", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
