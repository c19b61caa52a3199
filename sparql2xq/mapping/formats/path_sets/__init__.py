"""SPARQL2XQuery's mapping files, which give each class and property as sets of absolute paths."""

PATH_SETS_NAMESPACE = "http://www.music.tuc.gr/SPARQL2XQuery/mappingfile"
PATH_SETS_ROOT = f"{{{PATH_SETS_NAMESPACE}}}MappingFile"
