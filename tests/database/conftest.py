import pandas as pd
import pytest

from tests.real_graphs import real_file


@pytest.fixture
def movies(store):
    def rows(name):
        frame = pd.read_csv(real_file(f"databases/movies/{name}.csv")).convert_dtypes()
        return frame.astype(object).where(frame.notna(), None).to_dict("records")

    store.run("UNWIND $rows AS row CREATE (n:Person) SET n = row", rows=rows("people"))
    store.run("UNWIND $rows AS row CREATE (n:Movie) SET n = row", rows=rows("movies"))
    store.run(
        "UNWIND $rows AS row MATCH (a {name: row.person}), (b) "
        "WHERE b[CASE row.type WHEN 'FOLLOWS' THEN 'name' ELSE 'title' END] = row.target "
        "CREATE (a)-[:$(row.type)]->(b)",
        rows=rows("relationships"),
    )


@pytest.fixture
def asoiaf(store):
    rows = pd.read_csv(real_file("databases/asoiaf/relationships.csv.gz"))
    store.run(
        "UNWIND $names AS name CREATE (:Character {name: name})",
        names=[*{*rows["source"], *rows["target"]}],
    )
    store.run(
        "UNWIND $rows AS row MATCH (a {name: row.source}), (b {name: row.target}) "
        "CREATE (a)-[:$(row.type) {weight: row.weight}]->(b)",
        rows=rows.to_dict("records"),
    )
