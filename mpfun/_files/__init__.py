"""Reading and writing matrices. A number in a text file is exact: it never passes through a float.

Start at `formats`, which picks the reader, or at `writing`. Text passes through `decoding` (lines) and `delimited`, and
becomes rows of cells in one of four ways: through `latex`; through `displays`, for what consoles show; through
`literal`, for brackets; or, as a table, through `cells`, `levels` and `labels`. `table` and `notation` then turn the
cells into numbers.
"""
