"""Lazy expressions: a formula is written down first, and then evaluated as a whole at whatever precision it needs.

Writing: `lazy` has the class `Lazy`, whose operators `build` a graph of `node`s; `calls` does the same for the matrix
functions. `formula` prints a graph, and `stored` pickles it.

Evaluating: start with `evaluate`, which repeats passes until `precision` is content. Beforehand, `node.shared` merges
equal work, `chains` reassociates products, and `schedule` orders the steps. `one_pass` then runs them: it holds each
`intermediate` value, asks `forms` what is Hermitian, and has `matrices`, `scalars` and `functions` compute.
"""
