"""The statistics: preprocessing, the linear model, the hidden factors and the adaptive default.

"The paper" is Sun, Zhang and Owen (2012). Numbered sections and equations are the paper's, and numbered steps are
those of its algorithm (figure 1). A quoted heading, such as "The test", is a section of docs/methods.md. The model is
equation (2.1):

    Y = gamma g' + beta X' + U V' + Sigma E

Shapes and symbols:

    N, T    genes; those of them that can be tested
    n       samples
    g, q    the primary variable, and its columns: 1 but for an F test
    X, s    the covariates, and their columns, the intercept among them
    k       hidden factors
    m       n - s - q, the residual degrees of freedom before the factors
    y, L    the rotated data: (N, q) along g given X, and (N, m) orthogonal to both
    U       (N, k) the genes' loadings
    sigma   (N,) the genes' noise standard deviations, the diagonal of Sigma
    v       (q, k) the factors' coordinates along g, the paper's V_1
    c       the null scale: the spread of the null genes' statistics

Where the algorithm's steps are:

    1-5     factors.rotation.rotate
    6       factors.suggest_rank.suggest_rank
    7-10    factors.leapp.criss_cross
    11-12   factors.leapp.fit_leapp, factors.ipod.fit_ipod
    13-14   regressor.Regressor.with_factors, linear_model.testing.LinearFit.under
"""
