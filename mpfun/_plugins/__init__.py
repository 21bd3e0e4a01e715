"""What plugins offer, and how it is found.

Start with `matrix_function`, which is what a plugin declares about a function: its `signature`, its methods, and the
`structure` that it preserves. `hooks` and `registry` load the plugins, and `contract1` adapts those that were written
for the first contract. `selection` chooses a backend from the cost models. No matrix function is defined here.
"""
