"""Write the native backend's tables to a file, for checksums.c: each as its count, its length and its bytes."""

import struct
import sys
from unittest import mock

from mpfun_native import _kernels, tables

if __name__ == "__main__":
    with open(sys.argv[1], "wb") as file, mock.patch.object(_kernels, "install") as install:
        install.side_effect = lambda count, table: file.write(struct.pack("<qq", count, len(table)) + table)
        tables.install_primes.__wrapped__()
        for count in range(4, _kernels.MAX_PRIMES + 1, 4):
            tables.install_basis(count)
