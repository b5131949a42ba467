"""Every name and word that is recognised in a data file. To teach a new one, add it here.

Sets hold lower-case text. Patterns are matched against `words(name)`, unless they say otherwise.
"""

import re
from functools import lru_cache


@lru_cache(maxsize=1 << 17)
def words(name: str) -> str:
    """`PatientID`, `patient.id` and `_PATIENT_ID` all become "patient id"."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return " ".join(re.findall(r"[^\W_]+", parted.casefold()))


def _set(text: str) -> frozenset[str]:
    return frozenset(item.strip() for item in text.split(","))


# Missing values

MISSING = _set(r"na, n/a, n.a., #n/a, #na, <na>, nan, nat, null, \n, missing, ., ?")
# As TCGA, the GDC, cBioPortal and the sequence archives write them.
REPOSITORY_MISSING = _set(
    """[not available], [not applicable], [not evaluated], [not reported], [not submitted],
    [unknown], [discrepancy], [pending], [completed], '--, not available, not reported,
    not collected, not provided, not recorded, not allowed to collect, restricted access,
    missing: not collected, missing: not provided, missing: restricted access"""
)
# Among numbers these mean missing, but among words they may be a category.
DASHES = _set("none, -, --, ---, \u2013, \u2014")
NO_ANSWER = _set(
    """unknown, unk, not applicable, not evaluated, not assessed, not measured, refused,
    don't know, do not know, no answer"""
)
USUAL_MISSING_CODES = (-9, -99, -999, -9999)

# Ids

_NUMBER = r"( ?(id|no|nr|num|number|name|code|barcode|identifier|uuid))"
_PERSON = "(patient|subject|participant|individual|person|donor|animal|mouse)"
_RECORD = "(sample|case|record|row|obs|specimen)"
# Each value of such a column stands for one independent unit, such as a patient.
PERSON_ID = re.compile(
    rf"((bcr|cases|unique) )?({_PERSON}{_NUMBER}?|(sample|case|record|pat|pt|subj){_NUMBER}"
    r"|(case )?submitter id)|id|idno|mrn|usubjid|subj"
)
# These may also name a gene or a measurement, so the column's values must look like ids too.
SHORT_PERSON_ID = re.compile(r"pid|iid|sid|eid|rid|uid|seqn|sample|case|record")
OTHER_ID = re.compile(
    rf"{_RECORD}{_NUMBER}?|barcode|index|level 0|iid|fid|hhid|(.* )?({_PERSON}|{_RECORD}|family|fam"
    r"|household|hospital|site|cent(er|re)|clinic|batch|plate|study|visit|run|encounter) ?id"
    r"|(accession|serial|registration|family|seq|study|hospital|chart) ?(no|nr|num|number)"
)
LOOSE_ID = re.compile(r"(?i:.*[ _.-]id|id[ _.-].*)|.*[a-z]I[Dd]")  # against the name as spelt
DOUBTFUL_ID = re.compile(r".*(id|\bno|\bnr|number|code)")
PARENT_IDS = _set("pat, mat")  # beside an IID
COUNTED_QUANTITY = re.compile(r"\b(year|month|week|day|time|age|rank|dose|cycle)s?\b")
ROW_NAME_HEADER = re.compile(  # against the name in lower case
    r"|unnamed: \d+(\.\d+)?|\.\.\.1|row[._ ]?names?|__index_level_\d+__"
)
# The next four are matched against ids.
VISIT_ENDING = re.compile(r"\d([-_. ][A-Za-z]{1,5})\d{1,3}$")  # after the subject's number
TCGA_BARCODE = re.compile(r"(TCGA[-.]\w\w[-.]\w{4})[-.](\d\d)([A-Z].*)?", re.IGNORECASE)
FILE_ENDING = re.compile(
    r"([._]?Aligned.*|[._]?ReadsPerGene.*|(\.(sorted|sort|dedup|markdup|htseq|bam|sam|cram|cel|idat"
    r"|fastq|fq|raw|mzml|counts?|txt|tsv|csv|tab|sf|gz))+)$",
    re.IGNORECASE,
)
MAXQUANT_QUANTITIES = ("LFQ intensity", "Reporter intensity corrected", "Intensity", "iBAQ")

# Tables with variables in rows

VARIABLE_NAME_HEADER = re.compile(
    r"(hugo|hgnc|gene) ?symbol|symbol|id ref|composite element ref|(entrez|ensembl)( gene)?( ?id)?"
    r"|(gene|probe|probe ?set|transcript|feature|protein|mi ?rna|metabolite)s?( ?(id|name)s?)?"
)
ANNOTATION_HEADER = re.compile(
    r"chr|chrom|chromosome|start|end|stop|strand|pos|position|width|cytoband|locus id|description"
    r"|((gene|transcript|effective) ?)?length|(gene )?(bio)?type|gc( content)?|base mean"
)
DESCRIPTION_HEADER = re.compile(r".*symbol|gene names?|description")
SUMMARY_ROWS = _set("total, totals, grand total, sum, mean, average, median, sd")
# Matched against the name as spelt. R puts an X before a leading underscore.
COUNTER_SUMMARY = re.compile(
    r"(X?__)?(no_feature|too_low_aQual|not_aligned|alignment_not_unique)|X?__ambiguous"
    r"|N_(unmapped|multimapping|noFeature|ambiguous)|Unassigned_[A-Z]\w+"
)
DECOY = re.compile(r"(REV__|CON__|DECOY_|Cont_|contam_|(rev|REV|Reverse|XXX)_(sp|tr)\|).+")
DECOY_FLAGS = _set("reverse, decoy, contaminant, potential contaminant, only identified by site")
# FORM_STATUS and REDCAP_COLUMN are matched against the name as spelt.
FORM_STATUS = re.compile(r"\w+_complete|Complete\?(\.\d+)?")
FORM_STATES = _set("incomplete, unverified, complete")
REDCAP_COLUMN = re.compile(r"record_id|redcap_\w+|\w+___\w+|Record ID|Complete\?")

# Outcomes

YES = _set("1, true, t, yes, y")
NO = _set("0, false, f, no, n")
_HAPPENING = (
    r"(events?|dead|death|died|deceased|expired|failed|failure|relapsed?|recurrence|recurred"
    r"|progression|progressed|metastasis)"
)
EVENT = re.compile(
    rf"((local|distant|disease|tumou?r) )?{_HAPPENING}( (or )?{_HAPPENING})?|dod|dwd"
    r"|(dead|died|death) (of|from|with|due to) (disease|cancer|tumou?r)|progressive disease"
)
NO_EVENT = re.compile(
    rf"(right )?censor(ed)?|(still )?alive|living|survived|survivor|none|ned|lost( to follow ?up)?"
    rf"|(no|not|non|without) {_HAPPENING}|({_HAPPENING}|disease|tumou?r) ?free"
    r"|(alive )?(with )?no evidence of disease|alive (ned|without disease|(disease|tumou?r) free)"
    r"|alive or dead tumou?r free"
)
# Under such a name, 1 or "yes" may just as well mean that the event did not happen.
REVERSED_EVENT_NAME = re.compile(r"censor|cnsr|alive|survived|living", re.IGNORECASE)
# Registries differ on whether 1 is dead or alive under such a name.
STATE_NAME = re.compile(r"vital|\blife\b")
LIFE_OR_DEATH = re.compile(r"\b(vital|death|dead|died|deceased|alive|cod)\b")
POSITIVE = _set("positive, pos, +, case, disease, tumor, tumour, responder")
NEGATIVE = _set("negative, neg, -, control, healthy, normal, non-responder")
CONTROL_ARMS = _set(
    "control, ctrl, placebo, pbo, sham, vehicle, untreated, none, obs, observation, standard, "
    "usual care, standard care, soc"
)
# The next three are searched for within a class's words.
HEALTHY = re.compile(
    r"\b(normals?|healthy|controls?|ctrl|benign|unaffected|uninfected|adjacent|wild ?type"
    r"|negative|non ?(tumou?r|cancer|malignant|disease|respon)\w*)\b"
)
DISEASED = re.compile(
    r"\b(tumou?rs?|cancer\w*|\w{3,}oma|leuka?emia|malignant|metasta\w+|diseased?|cases?"
    r"|patients?|affected|infected|abnormal|mutant|positive|responders?)\b"
)
NEGATION = re.compile(r"^(no|non|not|without) (?!small|hodgkin)|\bfree$")

# Other endpoints. Their names have an ENDPOINT_WORD, and otherwise only ENDPOINT_FILLERS.

_ENDPOINT_PART = "(time|status|stat|event|days|months|years)"
ENDPOINT_WORD = re.compile(
    rf"\b((os|dfs|pfs|dss|rfs|pfi|dfi|dmfs|drfs|surv|survival|follow ?up){_ENDPOINT_PART}?"
    rf"|(efs|mfs|ttp|css|fu) ?{_ENDPOINT_PART}"  # alone, these are genes or drugs
    r"|vital|death|dead|died|deceased|alive|relapsed?|recurrence|recurred|recur|progression"
    r"|progressed|censor(ed|ing)?|cens|cnsr|event|[rdp]time|pstat|last contact|disease free"
    r"|neoplasm cancer status|new tumou?r event after initial treatment|lost to)\b(?! (. )?at$)"
)  # DEAD_at and OS_s_at are Affymetrix probes
ENDPOINT_FILLERS = _set(
    """time, t, e, days, day, months, month, mos, mo, years, year, yrs, yr, weeks, status, to, of,
    at, in, last, known, overall, free, disease, specific, interval, cause, age, date, indicator,
    ind, flag, person, distant, local, metastasis, duration, demographic, diagnoses"""
)
TIME_NAME = re.compile(r"time|\b(days?|weeks?|months?|years?)\b")
DEATH_TIME = re.compile(r"(demographic )?(days to death|death days to)( demographic)?")
LAST_CONTACT_TIME = re.compile(
    r"(diagnoses )?(days to last follow ?up|last contact days to)( diagnoses)?"
)
FREQUENCY_NAME = re.compile(
    r"n|counts?|freq(uency)?|number|(n |number of )?(people|persons|patients)"
)
TRIALS_NAME = re.compile(r"n|denominator|(n |number (of )?)?(totals?|trials|tested|examined)")
FAILURES_NAME = re.compile(
    r"(n ?|number (of )?)?(failures?|controls|negatives?|non ?(cases|responders)|alive|survivors)"
)
CENSORING_BOUND = re.compile(r"(t |time )?(l|left|lo|low|lower|last negative)( ?(time|end|bound))?")
INTERVAL_START = re.compile(
    r"((t|time|age|day|days|interval)( at)? ?)?(start|entry|enter|begin)( ?(time|age|days?))?"
)
