"""The bottom layer, which imports nothing else of mpfun. Start with `bound` (upper bounds that round up), `entries`
(the exact matrices that backends exchange) and `numbers` (exact scalars). The rest is errors, limits and progress,
reproducible float64 algebra, sparsity patterns, and process-wide state (`settings`, `float_mode`, `forks`).
"""
