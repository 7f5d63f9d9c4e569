"""`python -m station` is the `ocpp-station` command."""

import sys

from station.cli import main

sys.exit(main())
