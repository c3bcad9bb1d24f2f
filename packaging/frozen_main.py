"""Where the bundled application starts."""

import os
import sys

# joblib starts its workers as `python -m ...`, which a bundle cannot do. The study then uses one core.
os.environ["JOBLIB_MULTIPROCESSING"] = "0"

from edats.__main__ import main

sys.exit(main())
