"""A mapping's XPaths: `check` refuses, `names` resolves names, `facts` analyses, `errors` adds guards, and
`rewriting` makes one of another.
"""
