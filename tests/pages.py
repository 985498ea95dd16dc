"""Small results with known labels, and what a reader sees of their pages."""

import numpy as np

import sbp_graphblas as sbp
from sbp_graphblas.search.given import read_known

NAMES = [
    "Arya-Stark",
    "Søren",
    "Łukasz Weiß",
    "Ærø_Đặng",
    "O'Brien, Zoë",
    "Stark",
    "</script><img src=x onerror=alert(1)>",
    "a&b=c#d%20e+f/?",
    "100%",
    "two\nlines",
    " Stark",
    "",
    "東京 🗼",
]
LONG = "https://example.org/a/path/that/is/much/too/long/for/a/line/{}/and/then/goes/on.html"


def result_from(graph, labels, above=(), **known):
    result = sbp.Partition(
        graph,
        labels,
        description_length=10.5,
        objective="nested" if above else "microcanonical",
        seed=1,
        above=[(np.array(groups), 1.0) for groups in above],
    )
    result._known = read_known(graph, **known)
    return result


def planted(labels, between=0.3):
    """Directed counts without loops, which are denser inside the blocks."""
    rates = np.where(labels[:, None] == labels, 2, between)
    return np.random.default_rng(1).poisson(rates) * (1 - np.eye(len(labels)))


def texts(page, query):
    return page.locator(query).all_text_contents()


def rows(page, panel):
    """The label and the value of each row."""
    return list(zip(texts(page, f"{panel} .label"), texts(page, f"{panel} .value"), strict=True))


def labelled(page, panel, label):
    return page.locator(f"{panel} a").filter(has=page.get_by_text(label, exact=True))


def shown_after(page, navigate):
    """The name of the place, once the page has followed the address that `navigate` changes."""
    page.evaluate("() => { window.moved = new Promise((f) => addEventListener('hashchange', f)) }")
    navigate()
    page.evaluate("moved.then(() => {})")
    return page.text_content("#name")


def visit(page, address):
    return shown_after(page, lambda: page.goto(page.url.partition("#")[0] + address))


def has_focus(locator):
    return locator.evaluate("(each) => each === document.activeElement")


def is_in_sight(page, query):
    """On the screen, and under nothing else."""
    return page.locator(query).evaluate(
        """(each) => {
            const { x, y, width, height } = each.getBoundingClientRect();
            return each.contains(document.elementFromPoint(x + width / 2, y + height / 2));
        }"""
    )
