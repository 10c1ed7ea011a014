"""Tables: text files and archives, their rows, and what their cells mean.

From the bytes up: `bundles` opens folders and zips, `text` decodes, `delimited` splits text into
`rows`, and `header` finds where the entries begin. `cells`, `ids` and `columns` interpret them.
Nothing here knows about maps or plans.
"""
