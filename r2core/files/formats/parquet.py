"""Apache Parquet."""

import io
from functools import partial

from r2core.files.formats import frame
from r2core.files.options import Options
from r2core.files.parts import Part
from r2core.files.source import check_bytes, check_cells, refusing_damage

MAGIC = b"PAR1"


def read(data: bytes, options: Options) -> list[Part]:
    """One table. Its footer tells its size, so a large one is refused unread."""
    from pyarrow import parquet

    with refusing_damage("the Parquet file"):
        file = parquet.ParquetFile(io.BytesIO(data), page_checksum_verification=True)
        groups = [file.metadata.row_group(index) for index in range(file.num_row_groups)]
        chunks = [group.column(index) for group in groups for index in range(group.num_columns)]
    check_cells(sum(chunk.num_values for chunk in chunks))
    check_bytes(sum(chunk.total_uncompressed_size for chunk in chunks))
    with refusing_damage("the Parquet file"):
        table = file.read(use_threads=False).to_pandas(use_threads=False)
    return [({}, partial(frame.read, table))]
