"""``python -m rendezvous_lqg`` is the ``rendezvous`` command."""

import sys

from rendezvous_lqg.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
