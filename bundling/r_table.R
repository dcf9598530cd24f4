# Usage: Rscript r_table.R DATABASE EXPRESSION
# Prints a table of an R package's lazy-load database as CSV. The package itself is not loaded.
given <- commandArgs(trailingOnly = TRUE)
objects <- new.env()
invisible(lazyLoad(given[1], objects))
write.csv(eval(parse(text = given[2]), objects), row.names = FALSE, na = "")
