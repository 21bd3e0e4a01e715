"""Matrix arithmetic with proven error bounds. Start with `backend`, the contract that a backend fulfils, and then
`enclosure`, which carries a bound through each operation. `scalar`, `sparse` and `solve` extend that to weights,
sparse factors and linear systems; `program` defines recorded operations, and `sketch` the planner's float64 view.
"""
