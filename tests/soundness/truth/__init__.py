"""True answers, from exact rational arithmetic and from ball arithmetic. Nothing here imports the library."""

from flint import ctx

PRECISION_BITS = 256

ctx.prec = PRECISION_BITS
