"""Put the README on the site's front page, and make its table of pages the site's navigation."""

import re
from pathlib import Path

README = Path(__file__).parents[2] / "README.md"
GROUP_OR_PAGE = re.compile(r"^\| \*\*(?P<group>.+?)\*\*|\]\((?P<page>[\w/-]+)\.\w+\)", re.M)


def navigation(table):
    """A hidden table of contents for each bold heading in the table of pages."""
    groups = {}
    for found in GROUP_OR_PAGE.finditer(table):
        if found["group"]:
            pages = groups[found["group"]] = []
        else:
            pages.append(found["page"])
    groups["Reference"].append("api")
    return "".join(
        "\n```{toctree}\n:hidden:\n" + f":caption: {group}\n\n" + "\n".join(pages) + "\n```\n"
        for group, pages in groups.items()
    )


def use_readme(app, page, source):
    if page == "index":
        app.env.note_dependency(README)
        readme = README.read_text("utf-8").partition("\n## Manual\n")[0]
        readme = re.sub(r"\[([^]]+)\]\(src/[^)]+\)", r"\1", readme)  # the site has no source files
        from_docs = re.sub(r"\]\((?!https:|#)", "](../", readme).replace("](../docs/", "](")
        table = source[0][source[0].index("| page |") :]
        source[0] = f"{from_docs}\n## Manual\n\n{table}{navigation(table)}"
    else:
        source[0] = source[0].replace("../README.md", "index.md")


def setup(app):
    app.connect("source-read", use_readme)
