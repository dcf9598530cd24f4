"""Genes that betray a sample's sex or make-up. Model-chosen from common knowledge, as current human symbols."""

from __future__ import annotations

import pandas as pd

from leapp_core.annotation.bundled import current_symbols
from leapp_core.annotation.identity import Identity
from leapp_core.annotation.names import first_symbol

XIST = "XIST"
# Expressed in nearly every male tissue. The last is the mouse's.
Y_GENES = ("RPS4Y1", "DDX3Y", "KDM5D", "EIF1AY", "UTY", "USP9Y", "ZFY", "TXLNGY", "EIF2S3Y")

# What a factor may be, and a pattern for the symbols of its genes.
SIGNATURES = {
    "the cell cycle": "MKI67|TOP2A|CDK1|CCN(A2|B1|B2|E2)|CDC(6|20|45)|BUB1B?|AURK[AB]|PLK1|UBE2C|BIRC5|TPX2|NUSAP1|"
    "CENP[AEF]|KIF(11|20A|23|2C)|ASPM|RRM2|TYMS|TK1|PCNA|MCM([2-7]|10)|CDT1|GINS2|FEN1|DTL|NDC80|DLGAP5|HMMR|PRC1|FOXM1",
    "an interferon response": "IFI(6|27|35|44|44L|H1)|IFIT[1235]|IFITM[13]|ISG(15|20)|MX[12]|OAS[123L]|RSAD2|USP18|"
    "HERC[56]|IRF[79]|STAT[12]|XAF1|CMPK2|RIGI|DDX60|EIF2AK2|EPSTI1|LY6E|BST2|SAMD9L?|PARP9|GBP1|CXCL1[01]",
    "the mitochondrial share": r"MT-(ND[1-6]|ND4L|CO[1-3]|ATP[68]|CYB|CYTB|RNR[12])",
    "ribosomal proteins": r"RP[LS]\d{1,2}A?|RPLP[0-2]|RPSA",
    "red blood cells": r"HB(A[12]|B|D|G[12]|M|A-A[12]|B-B[ST12])|ALAS2|SLC4A1|AHSP|CA1|EPB42|GYPA",
    "stroma": "COL(1A[12]|3A1|5A[12]|6A[123])|DCN|LUM|BGN|VCAN|FN1|FBN1|SPARC|POSTN|THBS2|AEBP1|MMP2|CDH11|FAP|THY1|"
    "PDGFR[AB]|ACTA2|TAGLN",
    "white blood cells": "PTPRC|CD(2|3D|3E|37|48|52|53)|CORO1A|LAPTM5|LCP[12]|ITGB2|TYROBP|FCER1G|AIF1|LYZ|CYBB|"
    "C1Q[ABC]|CSF1R|CSF3R|FCGR3[AB]|S100A[89]|FPR1|MNDA|NCF2|SPI1|DOCK2|HCLS1",
}


def marker_keys(identity: Identity) -> pd.Series:
    """Each gene's name as these lists would give it; missing where a match could only be an accident."""
    if identity.species and not identity.species.vertebrate:
        return identity.symbols.mask(identity.symbols.notna())
    names = first_symbol(identity.symbols).fillna(identity.symbols.index.to_series())
    return current_symbols(names).mask(identity.foreign)
