"""From a plan to XQuery: `patterns` makes FLWOR clauses, `access` reads the XML, and `forms` writes the answer."""
