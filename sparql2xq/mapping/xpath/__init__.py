"""A mapping's XPaths: `check` refuses, `names` resolves names, `facts` analyses and `errors` adds guards."""
