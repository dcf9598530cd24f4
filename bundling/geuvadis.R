# Usage: Rscript geuvadis.R humanGender.rda FOLDER
# The object is read by its slots, so that no Bioconductor package has to be installed.
paths <- commandArgs(trailingOnly = TRUE)
load(paths[1])
counts <- attr(attr(attr(humanGender, "assays"), "data"), "listData")[[1]]
sex <- tolower(attr(attr(humanGender, "colData"), "listData")$group)
save_csv <- function(table, name) write.csv(table, file.path(paths[2], name), row.names = FALSE, quote = FALSE)
save_csv(data.frame(gene = rownames(counts), counts), "expression.csv")
save_csv(data.frame(sample = colnames(counts), sex = sex), "samples.csv")
