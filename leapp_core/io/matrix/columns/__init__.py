"""Which columns of a table are the samples, and which only look so."""
