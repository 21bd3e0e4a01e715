from mpfun.plugin import MatrixFunction, hookimpl

MPFUN_CONTRACT = 2


@hookimpl
def mpfun_functions() -> list[MatrixFunction]:
    return []
