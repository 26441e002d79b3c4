"""Tables in and out.

A file is unpacked (`files`) and becomes a `Sheet` of raw rows (`delimited`, `workbook`, or the module of its
format), then a rectangular `Grid` (`layout`, `header`, `header_rows`; or `sparse`), then a `Table` of symbols
(`columns`, `conventions`, `table`, `ranks`) with notes (`advice`). `reading` joins the steps; `writing` gives
the table back.

A *tick* column holds one value and empty cells. A row of weight w stands in a problem as w *copies*.
"""
