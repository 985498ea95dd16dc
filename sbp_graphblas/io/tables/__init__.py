"""Tables of edges and of labels: delimited text, Parquet and data frames."""
