# Writes camera.gmt and camera.csv. Run in this folder; made with limma 3.54.1.
library(limma)
values <- as.matrix(read.csv("../reference/golub/expression.csv.gz", row.names = 1))
class <- read.csv("../reference/golub/samples.csv")$class
design <- model.matrix(~ I(class == "AML") + I(seq_along(class) %% 3 == 0))

# Random sets, sets that lean up or down, and sets of correlated genes.
set.seed(2012)
ranks <- rank(eBayes(lmFit(values, design))$t[, 2])
draw <- function(size, weight) sample(nrow(values), size, prob = weight)
sets <- list()
for (size in c(3, 12, 60, 400)) {
  sets[[paste0("random_", size)]] <- draw(size, NULL)
  sets[[paste0("up_", size)]] <- draw(size, ranks)
  sets[[paste0("down_", size)]] <- draw(size, 1 / sqrt(ranks))
  sets[[paste0("correlated_", size)]] <- order(-cor(t(values), values[size, ]))[1:size]
}
writeLines(mapply(function(name, set) paste(c(name, "", rownames(values)[set]), collapse = "\t"), names(sets), sets),
           "camera.gmt")

found <- camera(values, sets, design, contrast = 2, inter.gene.cor = 0.01, trend.var = TRUE, sort = FALSE)
# camera gives no statistic, but its p-value is that of a t on two degrees of freedom fewer than the genes.
statistic <- ifelse(found$Direction == "Up", -1, 1) * qt(found$PValue / 2, nrow(values) - 2)

standardised <- scale(residuals(lm(t(values) ~ design[, 3])))
alone <- sapply(sets, function(set) coef(summary(lm(rowMeans(standardised[, set]) ~ design - 1)))[2, 4])
write.csv(data.frame(set = names(sets), size = found$NGenes, statistic, camera_p = found$PValue, self_contained_p = alone),
          "camera.csv", row.names = FALSE, quote = FALSE)
