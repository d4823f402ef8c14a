import math
import operator
from functools import partial

from interval import Interval
from interval.numbers.operand import apply
from interval.numbers.table import OPERATIONS
from tests.itl import EMPTY, read_cases

OFFERED = {
    **{name: partial(apply, name) for name in OPERATIONS},
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "pos": operator.pos,
    "pown": operator.pow,
    "recip": lambda x: 1 / x,
    "mulRevToPair": lambda y, x: x.divide_to_pair(y),
    "b-textToInterval": Interval,
    "b-numsToInterval": Interval,
    "inf": lambda x: x.lo,
    "sup": lambda x: x.hi,
    "mid": lambda x: x.mid,
    "rad": lambda x: x.rad,
    "midRad": lambda x: (x.mid, x.rad),
    "wid": lambda x: x.width,
    "mag": lambda x: x.mag,
    "mig": lambda x: x.mig,
    "intersection": operator.and_,
    "convexHull": operator.or_,
    "isEmpty": lambda x: x.is_empty,
    "isEntire": lambda x: x.is_entire,
    "isSingleton": lambda x: x.is_point,
    "isCommonInterval": lambda x: x.is_bounded,
    "isMember": lambda number, x: number in x,
    "equal": operator.eq,
    "subset": Interval.is_subset,
    "interior": Interval.is_interior,
    "disjoint": Interval.is_disjoint,
    "less": Interval.is_less,
    "strictLess": Interval.is_strictly_less,
    "precedes": Interval.precedes,
    "strictPrecedes": Interval.strictly_precedes,
}


def as_argument(value):
    if not isinstance(value, tuple):
        return value
    return Interval.empty() if value == EMPTY else Interval(*value)


def as_comparable(value):
    if isinstance(value, Interval):
        return value.lo, value.hi
    return "NaN" if isinstance(value, float) and math.isnan(value) else value


def test_every_undecorated_case_is_tightest(shared, capsys):
    cases = read_cases(shared / "itf1788")
    offered = [case for case in cases if case.operation in OFFERED]
    failures = []
    for case in offered:
        results = OFFERED[case.operation](*map(as_argument, case.args))
        results = results if isinstance(results, tuple) else (results,)
        if list(map(as_comparable, results)) != list(map(as_comparable, case.results)):
            failures.append(f"{case.text} gave {results}")
    left_out = sorted({case.operation for case in cases} - set(OFFERED))
    with capsys.disabled():
        print(f"\nIEEE 1788: {len(offered)} scalar cases ran; left out: {', '.join(left_out)}")
    assert failures == []
    assert len(offered) == 3887  # so that the reader cannot skip cases unnoticed
    assert all("Rev" in name for name in left_out)
