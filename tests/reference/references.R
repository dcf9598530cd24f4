# limma on golub given our factors, whole and with gaps; edgeR on simulated counts.
suppressMessages({ library(limma); library(edgeR) })
save_csv <- function(x, name) write.csv(signif(x, 10), if (endsWith(name, ".gz")) gzfile(name) else name)

values <- as.matrix(read.csv("golub/expression.csv.gz", row.names = 1))
aml <- read.csv("golub/samples.csv", row.names = 1)[colnames(values), "class"] == "AML"
model <- cbind(1, aml = aml, as.matrix(read.csv("limma_factors.csv", row.names = 1)[colnames(values), ]))
moderated <- function(y) {
  fit <- eBayes(lmFit(y, model), trend = TRUE)
  p <- fit$p.value[, "aml"]
  data.frame(effect = fit$coefficients[, "aml"], t = fit$t[, "aml"], p = p, fdr = p.adjust(p, "BH"), prior_df = fit$df.prior)
}
gappy <- values
gappy[row(values) %% 3 == 0 & (row(values) + col(values)^2) %% 7 == 0] <- NA
save_csv(cbind(moderated(values), gappy = moderated(gappy)), "limma.csv.gz")

y <- DGEList(as.matrix(read.csv("counts.csv.gz", row.names = 1)), group = rep(c("a", "b"), c(4, 5)))
unfiltered <- calcNormFactors(y)$samples$norm.factors
y <- calcNormFactors(y[filterByExpr(y), , keep.lib.sizes = FALSE])
save_csv(data.frame(unfiltered = unfiltered, filtered = y$samples$norm.factors), "edger_factors.csv")
save_csv(cpm(y, log = TRUE), "edger_log_cpm.csv.gz")

# One sample against three.
lone <- as.matrix(read.csv("counts.csv.gz", row.names = 1))[, c(1, 5, 6, 7)]
design <- model.matrix(~ c(0, 1, 1, 1))
y <- edgeR::DGEList(lone)
y <- edgeR::calcNormFactors(y[edgeR::filterByExpr(y, design), , keep.lib.sizes = FALSE])
fit <- limma::eBayes(limma::lmFit(edgeR::cpm(y, log = TRUE), design), trend = TRUE)
top <- limma::topTable(fit, 2, number = Inf, sort.by = "none")[, c("logFC", "P.Value")]
write.csv(signif(top[seq(1, nrow(top), 10), ], 10), "limma_one_against_three.csv")

# Sample weights, run to convergence, with two samples made noisy. Then limma with those weights.
some <- values[1:600, c(1:5, 28:32)]
some[, c(2, 8)] <- some[, c(2, 8)] + 1.5 * sin(outer(1:600, c(1.7, 2.3))^2)
design <- cbind(1, aml = rep(0:1, each = 5))
weights <- arrayWeights(some, design, method = "reml", maxiter = 5000, tol = 1e-12)
save_csv(data.frame(weight = weights), "limma_array_weights.csv")
fit <- eBayes(lmFit(some, design, weights = weights), trend = TRUE)
save_csv(data.frame(effect = fit$coefficients[, "aml"], p = fit$p.value[, "aml"])[seq(1, 600, 10), ], "limma_weighted.csv")

# Golub's samples, as if some shared a donor: the consensus correlation, and the fit under it.
donor <- c(1:27, 1:8, 28:30)
plain <- cbind(1, aml = aml)
consensus <- duplicateCorrelation(values, plain, block = donor)$consensus.correlation
fit <- eBayes(lmFit(values, plain, block = donor, correlation = consensus), trend = TRUE)
top <- topTable(fit, "aml", number = Inf, sort.by = "none", confint = TRUE)[c("logFC", "CI.L", "CI.R", "P.Value")]
save_csv(cbind(top, consensus)[seq(1, nrow(top), 30), ], "limma_correlated.csv")

# A natural spline through made-up ages.
age <- 20 + (seq_along(aml) * 37) %% 61
fit <- eBayes(lmFit(values, cbind(1, splines::ns(age, df = 3), aml)), trend = TRUE)
top <- topTable(fit, 2:4, number = Inf, sort.by = "none")[c("F", "P.Value")]
save_csv(top[seq(1, nrow(top), 30), ], "limma_spline.csv")
