"""A pickle names the module of each class and function in it. These are the names that earlier releases wrote."""

from __future__ import annotations

import sys
from types import ModuleType
from typing import Any

from interval.dispatch.where import where
from interval.duals import derivatives, forms
from interval.duals.dual import Dual
from interval.graph import tracing
from interval.numbers.scalar import Interval, from_ends
from interval.numbers.sets import UndecidableError
from interval.numbers.vector import Vector
from interval.operations.definition import PUBLIC_FUNCTIONS


def keep(module: str, *items: Any) -> None:
    """Let `pickle` find the items in that module, which is made if it no longer exists."""
    holder = sys.modules.setdefault(module, ModuleType(module))
    vars(holder).update({item.__name__: item for item in items})
    if (parent := module.rpartition(".")[0]) not in sys.modules:
        keep(parent)


keep("interval.derivatives", derivatives.gradient, derivatives.hessian, derivatives.jacobian)
keep("interval.dual", Dual)
keep("interval.forms", forms.enclose, forms.monotonicity)
keep("interval.functions", *(getattr(sys.modules["interval"], name) for name in PUBLIC_FUNCTIONS))
keep("interval.graph.tracing", tracing.TraceError)
keep("interval.piecewise", where)
keep("interval.scalar", Interval, from_ends)
keep("interval.sets", UndecidableError)
keep("interval.vector", Vector)
