# The files that a dataset's settings call for.

from pseudofsr.project.integrity import check_apart, check_whole

DATA_FILES = ["data.parquet", "samples.parquet", "notes.parquet", "recipe.parquet"]
PATH_FILES = ["path.parquet", "steps.parquet"]
SCREENED_FILES = ["screened.parquet", "cv.parquet"]
CURVE_FILES = ["fsr.parquet", "draws.parquet", "calibration.parquet"]
SELECTION_FILES = ["selected.parquet", "selected.csv", "models.parquet"]
RANKING_TABLES = [
    "ranking.parquet",
    "group_lists.parquet",
    "coefficient_draws.parquet",
    "ridge.parquet",
]
RANKING_FILES = [*RANKING_TABLES, "ranking.csv"]
GROUP_FILES = [
    f"{table}.{kind}"
    for table in ("groups", "effects", "always_effects")
    for kind in ("parquet", "csv")
]
COMPETING_RANKING_FILES = [f"competing_{name}" for name in RANKING_FILES]
COMPETING_GROUP_FILES = [f"competing_{name}" for name in GROUP_FILES if "always" not in name]
MODIFIER_RANKING_FILES = [
    f"modifier_{name.replace('ridge', 'prognosis')}" for name in RANKING_FILES
]
MODIFIER_GROUP_FILES = [f"modifier_{name}" for name in GROUP_FILES if "always" not in name]
COMPETING_FILES = COMPETING_RANKING_FILES + COMPETING_GROUP_FILES
MODIFIER_FILES = MODIFIER_RANKING_FILES + MODIFIER_GROUP_FILES
OUTSIDE_FILES = ["outside.parquet", "outside_samples.parquet"]
VALIDATION_FILES = ["validation.parquet", "validation.csv", "frequency.parquet", "frequency.csv"]
TABLE_FILES = ["variables.parquet", "variables.csv", "refits.parquet", "refits.csv"]
FIGURE_FILES = ["path.svg", "path.png", "findings.svg", "findings.png"]
REPORT_FILES = [*FIGURE_FILES, "report.html", "contents.parquet", *TABLE_FILES]

with plain_errors():
    check_apart(
        PLAN,
        RESULTS,
        [*DATA_FILES, *PATH_FILES, *SCREENED_FILES, *CURVE_FILES, *SELECTION_FILES]
        + ["posterior.parquet", *RANKING_FILES, *GROUP_FILES, *COMPETING_FILES, *MODIFIER_FILES]
        + [*OUTSIDE_FILES, *VALIDATION_FILES, *REPORT_FILES],
    )


def in_dataset(names):
    return [f"results/{{dataset}}/{name}" for name in names]


def of_dataset(name, files):
    return [f"results/{name}/{file}" for file in files]


def in_screening(names):
    return [f"results/{{dataset}}/{{screening}}/{name}" for name in names]


def ranking_files(name):
    files = RANKING_FILES + GROUP_FILES
    if plan_of(name).has_competing:
        files += COMPETING_FILES
    if plan_of(name).has_treatment:
        files += MODIFIER_FILES
    return of_dataset(name, files) if plan_of(name)["ranking"] else []


def fold_files(name):
    plan = plan_of(name)
    return numbered(f"{name}/folds", range(plan["validation_folds"])) if plan["validate"] else []


def outside_files(name):
    return of_dataset(name, OUTSIDE_FILES) if plan_of(name)["validation"] else []


def metric_files(name):
    return of_dataset(name, VALIDATION_FILES) if fold_files(name) or outside_files(name) else []


def folds_to_measure(wildcards):
    with plain_errors():
        if not metric_files(wildcards.dataset):
            raise InputError(f"To validate {wildcards.dataset}, set `validate` or `validation`.")
    return fold_files(wildcards.dataset)


def named_results(name):
    """A dataset's files, apart from the batches whose number follows the data."""
    files = of_dataset(name, DATA_FILES + PATH_FILES + REPORT_FILES) + estimate_files(name)
    for screening in plan_of(name)["screenings"]:
        files += trial_files(name, screening)
    if plan_of(name)["calibrate"]:
        files.append(f"results/{name}/planted.parquet")
    if plan_of(name).samples_posterior:
        files.append(f"results/{name}/posterior.parquet")
    return files + ranking_files(name) + fold_files(name) + outside_files(name) + metric_files(name)


def refuse_damaged(datasets):
    files = [RESULTS / "index.html", RESULTS / "paper.html"]
    for name in datasets:
        files += [RESULTS / file.removeprefix("results/") for file in named_results(name)]
        files += (RESULTS / name).rglob("[0-9]*.parquet")
    with plain_errors():
        check_whole(map(str, dict.fromkeys(files)))


def all_results(name):
    """Every file of a dataset, so that whichever is deleted is made again."""
    files = named_results(name)
    if plan_of(name).samples_posterior:
        files += chain_files(name)
    if plan_of(name)["ranking"]:
        files += tally_files(name)
    for screening in plan_of(name)["screenings"]:
        files += draw_files(name, screening)
        files += batch_files(name, screening, "pseudo") + batch_files(name, screening, "counts")
    return files


def results_of(datasets, summarised=True):
    """One input function for each dataset, so that none waits for another's checkpoint."""

    def function_for(name):
        def results(_):
            if name not in REQUESTED:
                refuse_damaged(datasets)
            for each in datasets:
                REQUESTED[each] = summarised or REQUESTED.get(each, False)
            return all_results(name)

        return results

    return [function_for(name) for name in datasets]
