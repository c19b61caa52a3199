"""Finding XML files and reading them safely.

`finding` turns what a user names into a `source` for each document, and `reading` turns that into text. `holdings`
keeps what a store has made of each, and follows the files by their `stamps`. `variants` has the documents that
hold in several worlds. `skimming` reads large data faster, by passing over what is known or not needed.
"""

from typing import TYPE_CHECKING

from sparql2xq.base.doors import lazy_names

if TYPE_CHECKING:
    from sparql2xq.documents.catalog import Catalog, local_path, path_named
    from sparql2xq.documents.finding.discovery import PASSED_OVER, Search, find_documents, searching_once
    from sparql2xq.documents.finding.finder import Finder
    from sparql2xq.documents.finding.remote import remote_version
    from sparql2xq.documents.finding.sizes import is_worth_skimming, unpacked_size
    from sparql2xq.documents.fit import Misfit, RootCheck, is_accessory, is_support_file, schema_hint
    from sparql2xq.documents.holdings import Holdings
    from sparql2xq.documents.limits import MAX_DEPTH
    from sparql2xq.documents.options import ReadOptions
    from sparql2xq.documents.reading.compression import is_compressed, open_content
    from sparql2xq.documents.reading.cutting import Run, find_runs, is_searchable, write_run, write_searchable
    from sparql2xq.documents.reading.document import Document
    from sparql2xq.documents.reading.encodings import CHUNK_SIZE, detect_encoding
    from sparql2xq.documents.reading.inclusion import with_likely_includes
    from sparql2xq.documents.reading.notices import Account, Accounts
    from sparql2xq.documents.reading.progress import with_progress
    from sparql2xq.documents.reading.reader import (
        Composed,
        Reader,
        among_others,
        have_variants,
        nothing_readable,
        reviewed,
    )
    from sparql2xq.documents.reading.rewriting import for_java
    from sparql2xq.documents.reading.scanning import Root, check, new_parser, read_root, scan, split_name, too_deep
    from sparql2xq.documents.skimming.collection import Surveyed
    from sparql2xq.documents.skimming.folding import COPIES
    from sparql2xq.documents.skimming.projection import Needs, Sieve
    from sparql2xq.documents.skimming.surveyor import Surveyor
    from sparql2xq.documents.skimming.text import Unsure
    from sparql2xq.documents.source import Source
    from sparql2xq.documents.stamps import Stamp
    from sparql2xq.documents.variants.checks import notation_faults
    from sparql2xq.documents.variants.conversion import graph_of, tree_of
    from sparql2xq.documents.variants.expressions import graph_text, parse_graph
    from sparql2xq.documents.variants.graph import Edge, Graph, Node
    from sparql2xq.documents.variants.mox import mox_of
    from sparql2xq.documents.variants.mxml_writer import mxml_text
    from sparql2xq.documents.variants.reduction import reduce_tree
    from sparql2xq.documents.variants.tree import Contexts, Tree, load_tree, xml_of
    from sparql2xq.documents.variants.writing import Marks, Rendering, rendered
else:
    __getattr__ = lazy_names(__name__)
