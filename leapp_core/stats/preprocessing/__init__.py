"""From the values as read to values on a log scale, one column for each unit of the design."""
