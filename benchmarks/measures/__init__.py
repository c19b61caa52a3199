"""The measures. To add one, write a module with `measure(settings) -> Report` and list it here.

The first line of its docstring is its entry in `--help`. It runs in a process of its own.
"""

from benchmarks.measures import (
    basex,
    checks,
    context,
    existentials,
    first_answer,
    generation,
    history,
    large_data,
    large_schemas,
    load,
    mapping,
    memory,
    morph_kgc,
    mql,
    new_texts,
    notations,
    reasoning,
    scaling,
    script,
    shortcuts,
    small_commands,
    streaming,
    thesaurus,
    throughput,
    together,
    translation,
    tree,
    warm,
)

TOPICS = {
    "One command": (script, small_commands, first_answer, morph_kgc),
    "New queries on a connection": (new_texts, checks, translation),
    "Warm queries": (warm, tree, shortcuts, basex),
    "Size and memory": (memory, scaling, streaming, large_data),
    "Schemas, mappings and reasoning": (generation, large_schemas, mapping, reasoning, thesaurus, existentials),
    "Contexts and time": (context, together, history, mql, notations),
    "The endpoint": (load, throughput),
}
MEASURES = {measure: topic for topic, measures in TOPICS.items() for measure in measures}
