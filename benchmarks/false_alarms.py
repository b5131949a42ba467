"""How often the checks speak up on the tables of R's survival, MASS and datasets packages.

    python benchmarks/false_alarms.py [--held-out]

Needs Rscript with these packages. Each table is read twice: as it is, and with its columns named
c1, c2, ..., so that only the values can tell. The three lists are model-labelled, by study design.
A third of the tables, chosen by a hash of their names, is read only with --held-out.
Tune on the rest.
"""

import subprocess
import sys
import tempfile
import zlib
from pathlib import Path

import pandas as pd

from pseudofsr.data.ingest import try_reading

# name:response, or name:time:event:the value that means an event
CLEAN = """
aml:time:status:1 lung:time:status:2 gbsg:rfstime:status:1 genfan:hours:status:1
capacitor:time:status:1 imotor:time:status:1 ovarian:futime:fustat:1 pbc:time:status:2
stanford2:time:status:1 transplant:futime:event:ltx udca1:futime:status:1 veteran:time:status:1
nwtco:edrel:rel:1 logan:occupation solder:skips tobin:durable ifluid:time Melanoma:time:status:1
motors:time:cens:1 VA:stime:status:1 Animals:brain anorexia:Postwt Boston:medv cabbages:VitC
Cars93:MPG.city cats:Hwt cement:y cpus:perf crabs:CW Cushings:Type fgl:type forbes:bp GAGurine:GAG
genotype:Wt geyser:waiting gilgais:pH80 hills:time housing:Freq Insurance:Claims leuk:time
mammals:brain mcycle:accel menarche:Menarche michelson:Speed minn38:f npr1:perm painters:School
Pima.te:type Pima.tr:type Pima.tr2:type quine:Days road:deaths rotifer:pm.y Rubber:loss
ships:incidents shuttle:use Skye:A snails:Deaths steam:Press stormer:Time survey:Height
synth.te:yc synth.tr:yc topo:z UScereal:calories UScrime:y whiteside:Gas wtloss:Weight
turbine:failed waders:S1 InsectSprays:count LifeCycleSavings:sr
OrchardSprays:decrease PlantGrowth:weight Puromycin:rate ToothGrowth:len USArrests:Murder
USJudgeRatings:RTEN airquality:Ozone anscombe:y1 attitude:rating cars:dist chickwts:weight
esoph:ncases faithful:eruptions iris:Species longley:Employed morley:Speed mtcars:mpg npk:yield
pressure:pressure quakes:mag randu:z rock:perm stackloss:stack.loss swiss:Fertility trees:Volume
warpbreaks:breaks women:weight
"""
# Several rows for each patient, animal, litter, class or tree, or rows that enter late.
DEPENDENT = """
bladder:stop:event:1 bladder1:stop:status:1 bladder2:stop:event:1 cgd:tstop:status:1
colon:time:status:1 diabetic:time:status:1 heart:stop:event:1 jasa1:stop:event:1
kidney:time:status:1 mgus1:stop:status:1 myeloma:futime:death:1 pbcseq:futime:status:2
rats:time:status:1 rats2:time2:status:1 retinopathy:futime:status:1 rhDNase:fev
udca2:futime:status:1 valveSeat:time:status:1 bacteria:y biopsy:class epil:y gehan:time:cens:1
muscle:Length nlschools:lang OME:Correct Sitka:size Sitka89:size
Rabbit:BPchange CO2:uptake ChickWeight:weight DNase:density Indometh:conc Loblolly:height
Orange:circumference Theoph:conc attenu:accel infert:case sleep:extra nafld1:futime:status:1
"""
# A column that was known only afterwards, or that the outcome was cut from.
LEAKY = """
flchain:futime:death:1 jasa:futime:fustat:1 mgus:futime:death:1 mgus2:futime:death:1
myeloid:futime:death:1 rotterdam:dtime:death:1 birthwt:low
"""
DEPENDENCE = {"duplicate_ids", "possible_repeats", "intervals"}
LEAKS = {"dropped_leak", "dropped_endpoint", "possible_leak", "possible_endpoint"}
OTHERS = {"uneven_loss", "extra_headers", "orientation", "which_values", "flags", "possible_date"}
OTHERS |= {"possible_missing_code", "blended_rows", "possible_reversal", "raw_counts"}
OTHERS |= {"flag_outcome", "names_as_dates", "dropped_non_variable"}

EXPORT = """
library(survival); library(MASS); given <- commandArgs(TRUE)
for (name in given[-1]) write.csv(get(name), file.path(given[1], name), row.names = FALSE)
"""


def alarms(folder: Path, entry: str, hide_names: bool) -> dict[str, str]:
    """The guards' warnings and refusals, by kind."""
    name, *outcome = entry.split(":")
    frame = pd.read_csv(folder / name, dtype=str, keep_default_na=False)
    names = {old: f"c{at}" if hide_names else old for at, old in enumerate(frame.columns, 1)}
    frame.rename(columns=names).to_csv(folder / "data.csv", index=False)
    settings = {"response": names[outcome[0]]}
    if len(outcome) > 1:
        settings = {"time": names[outcome[0]], "event": names[outcome[1]]}
        if set(frame[outcome[1]]) != {"0", "1"} or "cens" in outcome[1]:
            settings["event_value"] = outcome[2]
    reading = try_reading(folder / "data.csv", missing="impute", **settings)
    said = [*(note for note in reading.notes if note.warning), *reading.problems]
    return {note.kind: note for note in said if note.kind in DEPENDENCE | LEAKS | OTHERS}


def main() -> None:
    def chosen(entries: str) -> list[str]:
        is_held = {e: zlib.crc32(e.split(":")[0].encode()) % 3 == 0 for e in entries.split()}
        return [entry for entry in is_held if is_held[entry] == ("--held-out" in sys.argv)]

    sets = {
        "clean": (chosen(CLEAN), DEPENDENCE | LEAKS | OTHERS),
        "dependent": (chosen(DEPENDENT), DEPENDENCE),
        "leaky": (chosen(LEAKY), LEAKS | {"intervals"}),
    }
    with tempfile.TemporaryDirectory() as folder:
        names = [entry.split(":")[0] for entries, _ in sets.values() for entry in entries]
        subprocess.run(
            ["Rscript", "-e", EXPORT.strip().replace("\n", "; "), folder, *names], check=True
        )
        for title, (entries, kinds) in sets.items():
            for hide_names in (False, True):
                found = {entry: alarms(Path(folder), entry, hide_names) for entry in entries}
                raised = [entry for entry in entries if kinds & found[entry].keys()]
                how = "by values alone" if hide_names else "with names"
                print(f"{title}, {how}: an alarm in {len(raised)} of {len(entries)}")
                for entry in entries:
                    if title == "clean" and entry in raised:
                        print(f"  {entry}: {' '.join(found[entry].values())}")
                    elif title != "clean" and entry not in raised:
                        print(f"  missed: {entry}")
                    for kind in OTHERS & found[entry].keys() if title != "clean" else ():
                        print(f"  besides, in {entry}: {found[entry][kind]}")


if __name__ == "__main__":
    main()
