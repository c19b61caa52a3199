"""The measures. To add one, write a module with `measure(settings) -> Report` and list it here.

The first line of its docstring is its entry in `--help`. It runs in a process of its own.
"""

from benchmarks.measures import (
    basex,
    checks,
    context,
    first_answer,
    generation,
    history,
    large_data,
    large_schemas,
    load,
    mapping,
    memory,
    morph_kgc,
    new_texts,
    reasoning,
    scaling,
    shortcuts,
    small_commands,
    streaming,
    throughput,
    translation,
    tree,
    warm,
)

MEASURES = (
    new_texts,
    warm,
    small_commands,
    tree,
    shortcuts,
    checks,
    first_answer,
    morph_kgc,
    memory,
    scaling,
    translation,
    streaming,
    generation,
    large_schemas,
    mapping,
    reasoning,
    context,
    history,
    load,
    throughput,
    basex,
    large_data,
)
