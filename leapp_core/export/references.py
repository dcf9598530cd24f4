"""The works that a methods paragraph may cite, by the words that cite them. A method brings its own."""

from leapp_core._utils.version import VERSION

# For the steps that are this program's own.
OUR_METHODS = f"LEAPP Explorer {VERSION}, Methods"
REFERENCES = {
    OUR_METHODS: "The default: two assumptions. In the program's documentation, docs/methods.md.",
    "Ahlmann-Eltze and Anders 2020": "proDA: probabilistic dropout analysis for identifying differentially abundant "
    "proteins in label-free mass spectrometry. bioRxiv 661496.",
    "Benjamini and Hochberg 1995": "Controlling the false discovery rate. J. R. Stat. Soc. B 57, 289-300.",
    "Benjamini and Heller 2008": "Screening for partial conjunction hypotheses. Biometrics 64, 1215-1222.",
    "Buja and Eyuboglu 1992": "Remarks on parallel analysis. Multivariate Behav. Res. 27, 509-540.",
    "Chen, Lun and Smyth 2016": "From reads to genes to pathways. F1000Research 5, 1438.",
    "Crowell et al. 2020": "muscat detects subpopulation-specific state transitions from multi-sample multi-condition "
    "single-cell transcriptomics data. Nat. Commun. 11, 6077.",
    "Dobriban and Owen 2019": "Deterministic parallel analysis: an improved method for selecting factors and principal "
    "components. J. R. Stat. Soc. B 81, 163-183.",
    "Gagnon-Bartsch, Jacob and Speed 2013": "Removing unwanted variation from high dimensional data with negative "
    "controls. Technical report 820, Department of Statistics, University of California, Berkeley.",
    "Hedges 1981": "Distribution theory for Glass's estimator of effect size and related estimators. J. Educ. Stat. 6, "
    "107-128.",
    "Higgins and Thompson 2002": "Quantifying heterogeneity in a meta-analysis. Stat. Med. 21, 1539-1558.",
    "Law et al. 2014": "voom: precision weights unlock linear model analysis tools for RNA-seq read counts. "
    "Genome Biol. 15, R29.",
    "McCarthy and Smyth 2009": "Testing significance relative to a fold-change threshold is a TREAT. "
    "Bioinformatics 25, 765-771.",
    "Phipson et al. 2016": "Robust hyperparameter estimation protects against hypervariable genes and improves power "
    "to detect differential expression. Ann. Appl. Stat. 10, 946-963.",
    "Phipson et al. 2022": "propeller: testing for differences in cell type proportions in single cell data. "
    "Bioinformatics 38, 4720-4726.",
    "Ritchie et al. 2006": "Empirical array quality weights in the analysis of microarray data. BMC Bioinformatics 7, "
    "261.",
    "Ritchie et al. 2015": "limma powers differential expression analyses for RNA-sequencing and microarray studies. "
    "Nucleic Acids Res. 43, e47.",
    "Robinson and Oshlack 2010": "A scaling normalization method for differential expression analysis of RNA-seq "
    "data. Genome Biol. 11, R25.",
    "Smyth 2004": "Linear models and empirical Bayes methods for assessing differential expression in microarray "
    "experiments. Stat. Appl. Genet. Mol. Biol. 3, Article 3.",
    "Smyth, Michaud and Scott 2005": "Use of within-array replicate spots for assessing differential expression in "
    "microarray experiments. Bioinformatics 21, 2067-2075.",
    "Viechtbauer 2005": "Bias and efficiency of meta-analytic variance estimators in the random-effects model. "
    "J. Educ. Behav. Stat. 30, 261-293.",
    "Wang et al. 2017": "Confounder adjustment in multiple hypothesis testing. Ann. Stat. 45, 1863-1894.",
}
