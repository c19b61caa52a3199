"""Finding XML files and reading them safely."""
