"""Matrices in files. A number in a text file is exact: it never passes through a float."""
