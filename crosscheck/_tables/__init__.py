"""Tables in and out.

A file is unpacked (`files`) and becomes a `Sheet` of raw rows (`delimited`, `workbook`, `arff`, `typed`),
then a rectangular `Grid` (`layout`, `header`, `header_rows`; or `sparse`), then a `Table` of symbols
(`columns`, `conventions`, `table`). `reading` joins the steps; `writing` gives the table back.

A *tick* column holds one value and empty cells. A row of weight w stands in a problem as w *copies*.
"""
