"""Fixture files that are made of titled sections."""

import re


def sections(text, marker):
    """The text below each line `marker title`, by title. What stands before the first is a comment."""
    parts = re.split(rf"^{marker} (.*)\n", text, flags=re.MULTILINE)
    found = {title: body.strip() for title, body in zip(parts[1::2], parts[2::2], strict=True)}
    assert len(found) == len(parts) // 2, "two sections share a title"
    return found
