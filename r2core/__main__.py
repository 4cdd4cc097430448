import sys

from r2core.cli import main

if __name__ == "__main__":
    sys.exit(main())
