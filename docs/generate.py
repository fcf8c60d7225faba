"""Generate the API reference, the list of queries and the job file schema. Run `make docs`."""

from __future__ import annotations

import json
from pathlib import Path

from docs.generator.contents import list_pages
from docs.generator.markdown import GENERATED_NOTICE, ApiRenderer, render_queries
from neo4j_sna.jobs.schema import json_schema

DOCS = Path(__file__).parent
API_FOLDER = DOCS / "reference" / "api"
QUERIES_PAGE = DOCS / "reference" / "queries.md"
SCHEMA = DOCS / "job.schema.json"


def render_pages() -> dict[Path, str]:
    """Return the text of every generated Markdown page, by its path."""
    pages = list_pages()
    renderer = ApiRenderer(pages)
    texts = {API_FOLDER / page.file_name: renderer.render_page(page) for page in pages}
    texts[API_FOLDER / "README.md"] = renderer.render_index()
    texts[QUERIES_PAGE] = render_queries()
    return texts


def find_stale_pages(current_pages: dict[Path, str]) -> list[Path]:
    """Return the pages that an earlier run generated and that are no longer generated."""
    return [
        path
        for path in sorted(API_FOLDER.glob("*.md"))
        if path not in current_pages
        and path.read_text(encoding="utf-8").startswith(GENERATED_NOTICE)
    ]


def main() -> None:
    """Write the generated files, and remove the stale ones."""
    pages = render_pages()
    for path in find_stale_pages(pages):
        path.unlink()
    API_FOLDER.mkdir(parents=True, exist_ok=True)
    for path, text in pages.items():
        path.write_text(text, encoding="utf-8")
    SCHEMA.write_text(json.dumps(json_schema(), indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
