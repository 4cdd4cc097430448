"""From text to a `table` of cells, by its `lines` and their `layout`; and a cell's `values`."""
