"""`python -m epitwin`."""

from epitwin.cli import main

if __name__ == "__main__":
    main()
