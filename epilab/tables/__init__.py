"""Users' tables: one reader for CSV, TSV and xlsx files, and CSV that is safe to open.

A file becomes a grid of text (`delimited.py`, `workbooks.py`), then a sheet with headers
(`sheets.py`, `layout.py`), then a DataFrame (`frames.py`). Only `el.read_table` is public.
"""
