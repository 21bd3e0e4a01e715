"""The public functions, with their documentation. Each is one `call` of the driver, and plugins supply the mathematics.

`generic` makes the same for a function that a plugin adds, and `number` has the results that are not matrices.
"""
