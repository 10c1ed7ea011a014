"""Tables: text files and archives, their rows, and what their cells mean.

`formats` opens a table of any kind, through `bundles` (folders and zips), `text`, `delimited`,
`json_tables`, `workbooks` and `attributes`. It is then taken as `rows` or, if it may be very
long, by `frames`. `header` finds where the entries begin, and `cells`, `ids`, `census` and
`columns` interpret them. Nothing here knows about maps or plans.
"""
