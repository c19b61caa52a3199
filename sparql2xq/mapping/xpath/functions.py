"""The functions and types that a mapping's XPath may use.

Only what depends on its arguments and its document alone is listed. So there is nothing here that reads a file, a URL,
the clock or the environment, finds a function by name, or takes a collation, whose URI can name code to load.
"""

from __future__ import annotations

ATOMIC_TYPES = frozenset(
    """anyURI base64Binary boolean byte date dateTime dateTimeStamp dayTimeDuration decimal double duration ENTITY
    float gDay gMonth gMonthDay gYear gYearMonth hexBinary ID IDREF IDREFS int integer language long Name NCName
    negativeInteger NMTOKEN NMTOKENS nonNegativeInteger nonPositiveInteger normalizedString numeric
    positiveInteger short string time token unsignedByte unsignedInt unsignedLong unsignedShort untypedAtomic
    yearMonthDuration""".split()  # noqa: SIM905
)
OTHER_TYPES = frozenset(["anyAtomicType", "anySimpleType", "anyType", "NOTATION", "QName", "untyped"])
"""Types to test for, but not to cast to. A cast to a QName would need prefixes that the query does not bind."""

OWN_FUNCTIONS = "http://www.w3.org/2005/xquery-local-functions"
"""The namespace of the runtime library."""

_BY_ARITY = {
    (0,): "false last position true math:pi",
    (0, 1): """base-uri data generate-id has-children local-name name namespace-uri nilled node-name normalize-space
        number path root string string-length""",
    (1,): """abs avg boolean ceiling codepoints-to-string count day-from-date day-from-dateTime days-from-duration
        distinct-values empty encode-for-uri escape-html-uri exactly-one exists floor function-arity head
        hours-from-dateTime hours-from-duration hours-from-time in-scope-prefixes innermost iri-to-uri
        local-name-from-QName lower-case max min minutes-from-dateTime minutes-from-duration minutes-from-time
        month-from-date month-from-dateTime months-from-duration namespace-uri-from-QName not one-or-more outermost
        parse-ietf-date parse-json prefix-from-QName reverse seconds-from-dateTime seconds-from-duration
        seconds-from-time serialize sort string-to-codepoints tail timezone-from-date timezone-from-dateTime
        timezone-from-time unordered upper-case year-from-date year-from-dateTime years-from-duration zero-or-one
        map:keys map:size array:flatten array:head array:join array:reverse array:size array:sort array:tail
        math:acos math:asin math:atan math:cos math:exp math:exp10 math:log math:log10 math:sin math:sqrt math:tan""",
    (1, 2): """element-with-id id idref lang normalize-unicode round round-half-to-even string-join sum map:merge""",
    (1, 2, 3): "tokenize",
    (2,): """adjust-date-to-timezone adjust-dateTime-to-timezone adjust-time-to-timezone apply codepoint-equal compare
        contains contains-token dateTime deep-equal ends-with filter for-each format-number index-of
        namespace-uri-for-prefix QName remove resolve-QName resolve-uri starts-with substring-after substring-before
        map:contains map:entry map:find map:for-each map:get map:remove array:append array:filter array:for-each
        array:get array:remove math:atan2 math:pow""",
    (2, 3): "analyze-string format-integer matches subsequence substring array:subarray",
    (2, 5): "format-date format-dateTime format-time",
    (3,): """fold-left fold-right for-each-pair insert-before translate map:put array:fold-left array:fold-right
        array:for-each-pair array:insert-before array:put""",
    (3, 4): "replace",
}

ARITIES: dict[str, tuple[int, ...] | range] = {
    **{name: arities for arities, names in _BY_ARITY.items() for name in names.split()},
    **{f"xs:{name}": (1,) for name in sorted(ATOMIC_TYPES)},
    "concat": range(2, 10_000),
}
