"""Helpers that the tests of several file formats share."""

import io

import openpyxl

import neo4j_sna as sna


def read_edges(path, **options):
    """Read a graph, and return its edges as lists of source, target and any weight."""
    return sna.read_graph(path, **options).to_frame().to_numpy().tolist()


def make_workbook(**sheets):
    """Return the bytes of an xlsx workbook that has a sheet of rows for each keyword."""
    workbook = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    file = io.BytesIO()
    workbook.save(file)
    return file.getvalue()
