"""One call, from the user's arguments to a `Matrix`. Start with `call`, which takes the four steps in order.

1. `read` turns the arguments into exact operands, once `request` and `options` have been checked. `batch` does the
   same for a stack of matrices, and `capacity` refuses what is plainly too large.
2. `split` divides a `problem` into independent blocks.
3. `run` chooses, for each block, among a recorded program (`programs`, with `program_cache` and
   `program_zeros`), the function's methods (`budget`) and more bits (`retry`).
   `passes` runs a method once, with what `analysis` and `zeros` know of the matrix; `assembly` maps
   its enclosures back to the user's matrix, and `accuracy` measures what they lack.
4. `certify` joins the blocks, and builds each result with its bound.
"""
