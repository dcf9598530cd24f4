"""What a table may be packed in: compressed streams, zip archives and workbooks."""
