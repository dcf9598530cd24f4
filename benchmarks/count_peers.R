# Time the usual analyses of read counts. Arguments: a folder with counts.csv and samples.csv, and svaseq's k.
suppressMessages({ library(edgeR); library(DESeq2); library(sva) })
arguments <- commandArgs(trailingOnly = TRUE)
counts <- as.matrix(read.csv(file.path(arguments[1], "counts.csv"), row.names = 1))
samples <- read.csv(file.path(arguments[1], "samples.csv"), row.names = 1, stringsAsFactors = TRUE)
design <- model.matrix(~sex, samples)

normalised <- function() {
  y <- DGEList(counts)
  calcNormFactors(y[filterByExpr(y, design), , keep.lib.sizes = FALSE])
}
ranked <- function(fit) topTable(eBayes(fit), coef = 2, number = Inf)

report <- function(name, runs, work) {
  cat(name, "\t", median(replicate(runs, system.time(work())[["elapsed"]])), "\n", sep = "")
}

report("limma-voom", 5, function() ranked(lmFit(voom(normalised(), design), design)))
report("DESeq2", 1, function() results(DESeq(DESeqDataSetFromMatrix(counts, samples, ~sex), quiet = TRUE)))
report("svaseq at our k, then limma-voom", 3, function() {
  y <- normalised()
  capture.output(found <- svaseq(cpm(y), design, design[, 1, drop = FALSE], n.sv = as.integer(arguments[2])))
  full <- cbind(design, found$sv)
  ranked(lmFit(voom(y, full), full))
})
report("limma-voom with one duplicateCorrelation", 1, function() {
  weighted <- voom(normalised(), design)
  correlation <- duplicateCorrelation(weighted, design, block = samples$subject)$consensus.correlation
  ranked(lmFit(weighted, design, block = samples$subject, correlation = correlation))
})
