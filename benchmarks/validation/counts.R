# Rscript counts.R FOLDER METHOD...
# Each folder within FOLDER holds a counts.csv and a samples.csv, and gets an fdr.csv with a column for each method.
suppressPackageStartupMessages({
  library(edgeR)
  library(DESeq2)
})

normalised <- function(counts, samples) {
  y <- DGEList(counts)
  calcNormFactors(y[filterByExpr(y, group = samples$group), , keep.lib.sizes = FALSE])
}

limma_fdr <- function(fit) p.adjust(eBayes(fit)$p.value[, "groupb"], "BH")

by_voom <- function(counts, samples) {
  design <- model.matrix(~group, samples)
  limma_fdr(lmFit(voom(normalised(counts, samples), design), design))
}

by_correlated_voom <- function(counts, samples) {
  design <- model.matrix(~group, samples)
  y <- normalised(counts, samples)
  correlation <- duplicateCorrelation(voom(y, design), design, block = samples$subject)$consensus.correlation
  weighted <- voom(y, design, block = samples$subject, correlation = correlation)
  limma_fdr(lmFit(weighted, design, block = samples$subject, correlation = correlation))
}

by_edger <- function(counts, samples, model = ~group) {
  design <- model.matrix(model, samples)
  y <- estimateDisp(normalised(counts, samples), design, tagwise = FALSE)
  tests <- glmQLFTest(glmQLFit(y, design), coef = "groupb")$table
  setNames(p.adjust(tests$PValue, "BH"), rownames(tests))
}

by_deseq2 <- function(counts, samples, model = ~group) {
  tests <- results(DESeq(DESeqDataSetFromMatrix(counts, samples, model), quiet = TRUE), alpha = 0.1)
  setNames(tests$padj, rownames(tests))
}

on_pairs <- function(method) {
  function(counts, samples) {
    paired <- samples$subject %in% samples$subject[duplicated(samples$subject)]
    method(counts[, paired], droplevels(samples[paired, ]), ~ subject + group)
  }
}

methods <- list(
  "limma-voom" = by_voom,
  "limma-voom, correlated" = by_correlated_voom,
  "edgeR" = by_edger,
  "edgeR, pairs only" = on_pairs(by_edger),
  "DESeq2" = by_deseq2,
  "DESeq2, pairs only" = on_pairs(by_deseq2)
)

arguments <- commandArgs(trailingOnly = TRUE)
for (folder in list.dirs(arguments[1], recursive = FALSE)) {
  counts <- as.matrix(read.csv(file.path(folder, "counts.csv"), row.names = 1))
  samples <- read.csv(file.path(folder, "samples.csv"), row.names = 1, stringsAsFactors = TRUE)
  fdr <- sapply(methods[arguments[-1]], function(method) unname(method(counts, samples)[rownames(counts)]))
  write.csv(fdr, file.path(folder, "fdr.csv"), row.names = FALSE)
}
