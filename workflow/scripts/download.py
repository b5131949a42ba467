from pseudofsr.project.job import job

from pseudofsr.project.config import load_plan
from pseudofsr.project.download import fetch

with job(snakemake.log[0]):
    # The checksum alone identifies the file, so a new address or mirror does not fetch it again.
    plan, sha256 = load_plan(snakemake.config), snakemake.params.sha256
    source = next(each for each in plan.datasets.values() if each.settings.get("sha256") == sha256)
    fetch(source["url"], sha256, snakemake.output[0], plan.config.get("data_mirror"))
