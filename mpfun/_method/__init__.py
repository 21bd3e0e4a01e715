"""The interface between the core and a method, and the arithmetics in which a method can run.

A method is a function ``compute(job, a, *arguments)`` that returns enclosures. Start with `job`, which describes one
pass of one call; `notes` is what the method reports back. The other modules are arithmetics in which the same method
can be run unchanged: on pairs, for its Fréchet derivative (`derivatives`); with a radius for each entry (`entrywise`);
with half of each product (`hermitian`); and with no entries at all, to record a program (`recording`, and
`recorded_pairs` for a derivative). `replay` records a part of a method.
"""
