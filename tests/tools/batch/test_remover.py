import numpy as np
import pandas as pd
import pytest
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

import leapp_core as lc

GENES = 600
RNG = np.random.default_rng(0)
LOADINGS = RNG.normal(size=GENES)
EFFECTS = (np.arange(GENES) < 30) * RNG.choice([-0.8, 0.8], GENES)
LABELS = np.arange(60) % 2
# The batch agrees with the labels in five samples of six.
BATCH = LABELS ^ (np.arange(60) < 10)


def samples(batch, seed, effects=EFFECTS):
    noise = np.random.default_rng(seed).normal(size=(60, GENES))
    return pd.DataFrame(8 + np.outer(LABELS, effects) + 3 * np.outer(batch, LOADINGS) + noise).add_prefix("g")


def classifier(*steps):
    return make_pipeline(*steps, SelectKBest(k=30), LogisticRegression(max_iter=1000))


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_scikit_learns_own_checks():
    check_estimator(lc.FactorRemover())


def test_a_classifier_survives_a_batch_that_runs_the_other_way():
    training = samples(BATCH, 1)
    new = samples(1 - BATCH, 2)
    assert classifier().fit(training, LABELS).score(new, LABELS) < 0.5
    assert classifier(lc.FactorRemover()).fit(training, LABELS).score(new, LABELS) > 0.75


def test_the_loadings_are_the_planted_ones():
    remover = lc.FactorRemover().fit(samples(BATCH, 1), LABELS)
    assert remover.rank_ == 1
    errors = remover.loadings_[:, 0] / BATCH.std(ddof=1) - 3 * LOADINGS
    # With the labels in each gene's model, the standard error would be 0.35; with none, 0.26.
    assert errors.std() < 0.3


def test_random_labels_stay_unlearnable():
    batch = np.arange(60) // 30
    model = classifier(lc.FactorRemover(rank=5))
    scores = [cross_val_score(model, samples(batch, seed, 0 * EFFECTS), LABELS, cv=3).mean() for seed in range(6)]
    assert np.mean(scores) < 0.58


def test_each_sample_is_corrected_by_itself_and_keeps_its_names_and_gaps():
    training = samples(BATCH, 1)
    training.iloc[:3, 40] = np.nan
    training["g41"] = 5.0
    remover = lc.FactorRemover(rank=1).set_output(transform="pandas").fit(training, LABELS)
    new = samples(1 - BATCH, 2)
    whole = remover.transform(new)
    assert whole.columns.equals(new.columns)
    assert whole["g41"].equals(new["g41"])
    assert whole["g40"].std() < 1.2
    one = new.iloc[[7]].copy()
    one.iloc[0, 300:] = np.nan
    alone = remover.transform(one)
    assert alone.isna().equals(one.isna())
    np.testing.assert_allclose(alone.iloc[0, :300], whole.iloc[7, :300], atol=0.3)


@pytest.mark.parametrize(
    ("rank", "labels", "message"),
    [(-1, LABELS, "0 or more"), (58, LABELS, "at most 57"), (1, 0 * LABELS, "one class")],
)
def test_what_cannot_be_fitted_is_refused(rank, labels, message):
    with pytest.raises(lc.InputError, match=message):
        lc.FactorRemover(rank).fit(samples(BATCH, 1), labels)
