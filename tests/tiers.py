"""Which cases of a test run by default, and which only under `-m slow`."""

import pytest


def slow(*values, **options):
    """One slow case of a parametrized test."""
    return pytest.param(*values, marks=pytest.mark.slow, **options)


def slow_except(cases, *quick):
    """All `cases`, of which only `quick` run by default. A tuple holds several arguments."""
    cases = list(cases)
    assert all(case in cases for case in quick)
    return [
        case if case in quick else slow(*case) if isinstance(case, tuple) else slow(case)
        for case in cases
    ]
