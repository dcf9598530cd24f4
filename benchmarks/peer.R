# Time num.sv, sva and limma on a matrix of doubles stored by column. Arguments: file, genes, groups as 0s and 1s.
suppressMessages({ library(sva); library(limma) })
arguments <- commandArgs(trailingOnly = TRUE)
group <- as.integer(strsplit(arguments[3], "")[[1]])
genes <- as.integer(arguments[2])
values <- matrix(readBin(arguments[1], "double", genes * length(group)), genes)
model <- cbind(1, group)
set.seed(0)
suggest <- system.time(rank <- num.sv(values, model, method = "be", B = 20))[["elapsed"]]
fit <- median(replicate(7, system.time({
  capture.output(surrogates <- sva(values, model, model[, 1, drop = FALSE], n.sv = rank)$sv)
  topTable(eBayes(lmFit(values, cbind(model, surrogates)), trend = TRUE), coef = 2, number = Inf)
})[["elapsed"]]))
cat(rank, suggest, fit, basename(dirname(extSoftVersion()[["BLAS"]])), "\n")
