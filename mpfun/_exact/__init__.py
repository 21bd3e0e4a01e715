"""The user's input as exact numbers, which can be converted afresh at any precision. Start with `matrix`
(`ExactMatrix`) and `convert`, which reads any container; `scalars`, `literals` and `symbolic` read single entries.
`balance`, `denominator` and `rational_algebra` transform matrices without rounding.
"""
