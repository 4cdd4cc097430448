"""What a table means: its objectives and labels (`columns`), the `rows` that count, `doubts`."""
