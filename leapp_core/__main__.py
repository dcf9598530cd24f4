import sys

from leapp_core.cli import main

sys.exit(main())
