"""The start of the command, and of `python -m sparql2xq`."""

import gc

from sparql2xq.base.doors import import_directly

_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def main() -> None:
    # Starting makes many objects that stay, and the collector would go through them again and again.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    import_directly()
    from sparql2xq.cli.main import main as run_as_process

    run_as_process()


if __name__ == "__main__":
    main()
