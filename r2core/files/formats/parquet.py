"""Apache Parquet."""

import io
from functools import partial
from itertools import product
from typing import Any

from r2core.files.formats import frame
from r2core.files.options import Options
from r2core.files.parts import Part
from r2core.files.source import check_bytes, check_cells, refusing_damage

MAGIC = b"PAR1"

# Text that does not reach the table as one shared string is copied about this often on its way.
_COPIES = 4


def read(data: bytes, options: Options) -> list[Part]:
    """One table. A large one is refused before it is unpacked."""
    from pyarrow import concat_tables, parquet

    with refusing_damage("the Parquet file"):
        footer = parquet.read_metadata(io.BytesIO(data))
        groups = [footer.row_group(index) for index in range(footer.num_row_groups)]
        chunks = [group.column(index) for group in groups for index in range(group.num_columns)]
        check_cells(sum(chunk.num_values for chunk in chunks))
        check_bytes(sum(chunk.total_uncompressed_size for chunk in chunks))

        # A dictionary holds a repeated text once. pyarrow makes none of JSON or of delta encodings.
        texts = [column for column in footer.schema if column.physical_type.endswith("BYTE_ARRAY")]
        delta = {c.path_in_schema for c in chunks if any("DELTA" in name for name in c.encodings)}
        shared = [
            column.path
            for column in texts
            if column.physical_type == "BYTE_ARRAY"
            and column.logical_type.type != "JSON"
            and column.path not in delta
        ]
        file = parquet.ParquetFile(
            io.BytesIO(data), read_dictionary=shared, page_checksum_verification=True
        )
        _check_text(file, [c.path for c in texts if c.logical_type.type != "DECIMAL"], shared)
        # pyarrow cannot read a dictionary within a list or a struct across row groups.
        tables = [file.read_row_group(index, use_threads=False) for index in range(len(groups))]
        table = concat_tables(tables or [file.read()]).to_pandas(use_threads=False)
    return [({}, partial(frame.read, table))]


def _check_text(file: Any, paths: list[str], shared: list[str]) -> None:
    """Measure the text in these columns, since the footer counts a repeated one only once."""
    from pyarrow import types

    size = 0
    for path, group in product(paths, range(file.num_row_groups)):
        rows = 2**20 if path in shared else 64
        for batch in file.iter_batches(rows, [group], [path], use_threads=False):
            for array in batch.columns:
                size += _unpacked_size(array) * (1 if types.is_dictionary(array.type) else _COPIES)
            check_bytes(size)


def _unpacked_size(array: Any) -> int:
    from pyarrow import compute, types

    if types.is_dictionary(array.type):
        lengths = compute.binary_length(array.dictionary).take(array.indices)
        return int(compute.sum(lengths).as_py() or 0)
    if types.is_struct(array.type):
        return sum(map(_unpacked_size, array.flatten()))
    return _unpacked_size(array.values) if types.is_nested(array.type) else int(array.nbytes)
