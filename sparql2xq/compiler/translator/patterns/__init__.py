"""Graph patterns to FLWOR clauses. Start at `flow`, the stream of solutions, and then `translator`, which continues it.

| Job | Modules |
|---|---|
| One operator each | `optional`, `grouping`, `modifiers`, `closure`, `named_graph`, `inline_data`, `split` |
| Joins, with their filters | `conjunction` takes parts in `join_order`, or several by an `equality_join` |
| One triple pattern | `triples` chooses between `navigation` (with `numbering`), a database's `lookups`, and `tables` |
| Order, the tree and reifiers | `document_order`; `tree`, with `siblings`; `origins` |
| Solutions that leave their FLWOR | `rows`; `hash_join` finds them again by their `join_keys` |
| `SERVICE sx:together` | `worlds` |
| Rules | `inferred`, `fixpoint` |
| Shared by these | `compilation`, `evaluation`, `distinct`, `dependencies`, `goals`, `graphs`, `nodes`, `waiting` |

Operators translate their parts by `Compilation.translate`, since `translator` imports them all.
"""
