"""The result that users hold. Start at `matrix`, the public class, and `value`, the entries and bounds inside it.

The class takes its bounds from `certificate`, and its indexing and output from `conversions`. Behind those methods,
`algebra` and `parts` compute with results, `export` and `display` convert and print them, and `state` pickles them.
`latex` and `languages` write them for other programs.
"""
