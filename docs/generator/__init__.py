"""The steps of `docs.generate`.

`contents` assigns each public name to a page, `interface` describes the object behind a name with
the help of `docstrings` and `type_hints`, and `markdown` renders the descriptions.
"""
