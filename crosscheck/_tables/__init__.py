"""Tables in and out.

A file becomes a `Sheet` of raw rows (`delimited`, `binary`), then a rectangular `Grid` (`layout`, `header`),
then a `Table` of symbols (`columns`, `table`). `reading` joins the steps; `writing` gives the table back.
"""
