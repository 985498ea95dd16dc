from bench.lines import count_lines

SOURCE = '''"""A docstring
of two lines."""

# A comment.
def f():
    """Another."""
    text = """a string
that is code"""
    return (  # Counts once.
        text
    )
'''


def test_blank_lines_comments_and_docstrings_do_not_count():
    assert count_lines(SOURCE) == 6
