"""Recorded programs from the inside, and what they mean in enclosures."""

import numpy as np

from mpfun._driver.program_cache import programs_for, record
from mpfun._driver.request import Request
from mpfun.plugin import Arithmetic, ExactMatrix, Program, combine


def cache_of(name, a, *others, digits, backend="native", **options):
    request = Request.checked(name, digits, {"backend": backend, **options})
    return programs_for(request, a.shape, a.dtype == complex, [ExactMatrix(x.shape, x) for x in others], digits)


def recording_for(cache, a):
    (code,) = cache.backend.programs.classify(a, cache.steps)
    return record(cache, code, 64, (cache.backend.programs.symmetries(code),) * 2, 0)


def interpret(program, backend, operands):
    arithmetic = Arithmetic(backend)
    slots = [arithmetic.from_floats(x, 0, program.input_bits) for x in operands]
    slots.insert(1, arithmetic.identity(len(operands[0]), 8))
    for step in program.steps:
        given = [slots[k] for k in step.slots]
        match step:
            case Program.Product(_, errors, bits):
                slots.append(given[0].widened(errors[0]).multiply(given[1].widened(errors[1]), bits))
            case Program.Guard(_, most):
                assert given[0].upper() <= most
            case Program.Sums(_, sums):
                for each in sums:
                    terms = [x.widened(error) for x, error in zip(given, each.errors, strict=True)]
                    slots += combine([each.weights], terms, [each.bits])
            case Program.Midpoint():
                slots.append(given[0].midpoint())
            case Program.RoughInverse():
                sketch = given[0].sketch
                slots.append(arithmetic.from_floats(np.linalg.inv(sketch.values), -sketch.exponent, 53).midpoint())
            case Program.Rescale(_, error, sign):
                slots.append(given[0].widened(error).scaled(sign * given[1].norm.exponent))
    return [slots[slot].widened(error).chopped() for slot, error in program.results]
