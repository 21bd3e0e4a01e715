"""The public functions, with their documentation. Each is one `call` of the driver, and plugins supply the mathematics.

`docstrings` has the parameters that they share, and `overloads` the types of their results. `generic` makes a public
function for one that a plugin adds.
"""
