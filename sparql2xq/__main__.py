"""`python -m sparql2xq`."""

from sparql2xq.cli.main import main

if __name__ == "__main__":
    main()
