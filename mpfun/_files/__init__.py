"""Reading and writing matrices. A number in a text file is exact: it never passes through a float.

Start at `formats`, which holds `load` and `save` and picks the reader or writer. Delimited text passes through
`decoding` (lines), `delimited` and `cells` (cells), `labels` (headers) and `table` (numbers).
"""
