"""The words by which labs name their controls, their treatments and the steps between, in lower case."""

import re

# Earlier words win: in "wt against vehicle" the vehicle is the control.
CONTROLS = tuple(
    (
        "control ctrl ctl ctr con cont cntl cntrl ctrol kontrolle controle untreated untrt untr unt ut unstimulated "
        "unstim uninfected uninf noninf uninduced uninjured untransfected vehicle veh dmso pbs saline placebo "
        "mock sham scrambled scramble scram scrm scr nontargeting nc ntc nt ev vector vec empty ck igg isotype "
        "normal norm healthy hc wt wildtype wild parental reference ref baseline naive before pre "
        "pretreatment unaffected adjacent adj paratumor paracancer paracancerous peritumor peritumoral "
        "normoxia normoxic normotensive euthyroid euploid ambient none 0"
    ).split()
)
NEGATIONS = frozenset("no non not without minus negative neg false absent off never".split())
# Each also has another meaning, or is a control only in some studies.
MAYBE_CONTROLS = frozenset(
    "ct cn nd hv hd nl ns gfp egfp yfp luc lacz etoh ethanol water medium media blank bsa oil input chow lean benign "
    "basal resting rest parent std standard".split()
)
TREATED = frozenset(
    "treated treatment treat trt tx drug stimulated stim infected infection induced exposed exposure ko cko dko "
    "knockout kd knockdown ki knockin oe ox overexpression overexpressed overexpressing mutant mut mutated null delta "
    "deletion deficient depleted transgenic tg mimic inhibitor si sh sg sirna shrna rnai crispr case patient disease "
    "diseased affected tumor tumour cancer carcinoma lesion lesional injured injury stress stressed drought hypoxia "
    "irradiated resistant experimental exp test model plus".split()
)
CONSTRUCTS = frozenset("si sh sg sirna shrna sgrna grna rnai ds ad lv aav oe".split())
INERT_TARGETS = frozenset("gfp egfp luc luciferase lacz ren renilla rosa aavs neg ns".split())
PHRASES = {
    r"non?[ _.-]?(?:target(?:ing|ed)?|silencing)|s[ihg][ _-]?c(?![\w-])|all[ _]?stars?": "nontargeting",
    r"para[ _-](?:tumou?r|cancer(?:ous)?|carcinoma)|peri[ _-]tumou?r(?:al)?": "adjacent",
    r"pre[ _-](?:eclampsia|diabet\w+|term|malignant|cancer\w*)": "disease",
    r"triple[ _-]negative": "tnbc",
    r"non[ _-]?survivors?": "deceased",
    r"ad[ _-]?lib(?:itum)?": "fed",
    r"well[ _-]watered": "watered",
    r"fl?(?:ox)?/fl?(?:ox)?": "flox",
}
# From the reference on. Words between two signs are alike.
ORDERS = tuple(
    tuple(frozenset(step.split()) for step in order.split("<"))
    for order in (
        "initial start begin beginning first entry early bl < mid middle intermediate during < final end endpoint "
        "last late post after followup follow fu advanced",
        "low lo lower < medium med mid middle intermediate moderate < high hi higher",
        "fetal foetal embryo embryonic < newborn neonatal neonate < young juvenile child < adult middle < old aged "
        "elderly",
        "proliferating growing young < senescent quiescent",
        "exponential log < stationary",
        "immature undifferentiated undiff progenitor stem ipsc esc < mature differentiated diff",
        "sensitive sens susceptible parent < resistant res resist tolerant",
        "benign < adenoma < primary tumor tumour cancer localized localised < metastasis metastases metastatic met "
        "mets recurrent recurrence relapse relapsed",
        "benign < malignant",
        "superficial nmibc < invasive mibc",
        "ko kd knockout mutant < rescue rescued complemented",
        "diagnosis dx remission stable < relapse relapsed progression progressive flare",
        "asymptomatic < mild < moderate symptomatic < severe < critical",
        "acute < chronic",
        "resting rest inactive latent quiescent < active activated",
        "sedentary sed rest < exercise exercised trained",
        "lean < overweight < obese",
        "chow cd nd ncd lfd sd < hfd hf wd mcd",
        "fed < fasted fasting starved starvation restricted",
        "watered ww irrigated < drought dry",
        "replete sufficient < deplete depleted deficient limited starved",
        "aerobic oxic < anaerobic anoxic",
        "planktonic < biofilm",
        "alive survivor survived < dead deceased died",
        "good < poor bad",
        "fertile < infertile sterile",
        "never < former < current",
        "contralateral contra < ipsilateral ipsi",
        "input total < ip chip rip pulldown",
        "flox floxed < het heterozygous < hom homo homozygous ko cko null cre",
        "cn nci < mci < ad dementia",
        "ngt nd < igt < t dm diabetic",
        "ng lg < hg",
        "mss < msi",
        "gf < spf",
        "nr < r",
        "s < r",
        "n < t",
        "n < c",
        "c < t",
        "n < y",
    )
)
_MINUTES = {
    "s sec": 1 / 60,
    "min mins minute minutes": 1,
    "h hr hrs hour hours hpi hpf": 60,
    "d day days dpi dpf div": 1440,
    "w wk wks week weeks": 10_080,
    "mo month months": 43_800,
    "y yr yrs year years": 525_600,
}
_MOLES = {"pm": 1e-3, "nm": 1, "um": 1e3, "mm": 1e6}
_GRAMS = {"ng": 1, "ug": 1e3, "mg": 1e6}
# Each unit's kind, and its size among those of that kind.
UNITS = {
    **{unit: ("time", float(size)) for units, size in _MINUTES.items() for unit in units.split()},
    **{unit: ("moles", float(size)) for unit, size in _MOLES.items()},
    **{unit: ("grams", float(size)) for unit, size in _GRAMS.items()},
    **{unit: (unit, 1.0) for unit in "% gy moi dose time timepoint tp t visit stage grade passage cycle".split()},
}
KNOWN = frozenset(CONTROLS).union(NEGATIONS, MAYBE_CONTROLS, TREATED, CONSTRUCTS, *(s for o in ORDERS for s in o))
PREFIXED = re.compile(r"(s[ihg]rna|s[ihg]|oe|lv|ad|aav|neg)([a-z]{2,})")
# Without those that end a gene's name or a word, as in "shut".
AFTER_A_PREFIX = (frozenset(CONTROLS) | INERT_TARGETS | {"ct"}) - {"ut", "unt", "ck", "ren"}
