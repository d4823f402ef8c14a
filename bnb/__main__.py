import sys
from importlib import import_module

from bnb.installation import require_ours

require_ours("bnb")  # this file outlives our `__init__.py`, if another distribution overwrites that
sys.exit(import_module("bnb.cli").main())
