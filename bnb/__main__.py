import sys

from bnb.cli import main

sys.exit(main())
