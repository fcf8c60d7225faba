"""The entry point for `python -m neo4j_sna`."""

from neo4j_sna.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
