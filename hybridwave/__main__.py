"""`python -m hybridwave` is the `hybridwave` command."""

from hybridwave.cli import main

if __name__ == "__main__":
    main()
