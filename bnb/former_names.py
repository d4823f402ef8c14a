"""A pickle names the module of each class and function in it. These are the names that earlier releases wrote."""

from bnb import local, plot
from bnb.front import api
from bnb.front.comparison import Comparison, compare
from bnb.front.kkt import kkt
from bnb.front.scipy_adapter import scipy_method
from bnb.problem.domain import Variable
from bnb.problem.errors import CheckpointError, ModelError, Unsuitable
from bnb.problem.functions import Problem
from bnb.problem.result import Minimizer, Result
from bnb.problem.statement import Constraint, Statement
from bnb.problem.strategy import Strategy
from bnb.tasks.kkt.report import KKTReport
from bnb.tasks.paving.results import BoxList, Paving, Root, Roots
from interval.former_names import keep

keep("bnb.api", api.lower_bound, api.maximize, api.minimize, api.read, api.solve)
keep("bnb.checkpoint.errors", CheckpointError)
keep("bnb.comparison", Comparison, compare)
keep("bnb.formats.errors", ModelError)
keep("bnb.kkt_report", KKTReport, kkt)
keep("bnb.local.api", local.minimize)
keep("bnb.local.result", local.LocalResult)
keep("bnb.plot.api", *(getattr(plot, name) for name in plot.__all__))
keep("bnb.problem", Problem)
keep("bnb.registry", Unsuitable)
keep("bnb.result", Minimizer, Result)
keep("bnb.scipy_adapter", scipy_method)
keep("bnb.sets.api", api.integrate, api.invert, api.roots)
keep("bnb.sets.results", BoxList, Paving, Root, Roots)
keep("bnb.statement", Constraint, Statement, Variable)
keep("bnb.strategy", Strategy)
