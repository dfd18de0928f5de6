import sys

from suphx.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
