# The functions behind report.smk's rules.

INDEX_TITLES = {
    "index": "Findings and their false selection rates",
    "paper": "The examples of Hu, Laber and Stefanski",
}


def in_headline(dataset, names):
    return [f"results/{dataset}/{plan_of(dataset).headline}/{name}" for name in names]


def estimate_files(dataset):
    return [
        f"results/{dataset}/{screening}/{name}"
        for screening in plan_of(dataset)["screenings"]
        for name in SCREENED_FILES + CURVE_FILES + SELECTION_FILES
    ]


def cv_curve(wildcards):
    """The curve of the first screening that cross-validates, or else one made for the report."""
    for name, settings in plan_of(wildcards.dataset)["screenings"].items():
        if settings["method"] == "cv":
            return f"results/{wildcards.dataset}/{name}/cv.parquet"
    return f"results/{wildcards.dataset}/cv.parquet"


def index_datasets(wildcards):
    return PLAN.paper_datasets if wildcards.page == "paper" else PLAN.default_datasets


def index_inputs(wildcards):
    files = []
    for name in index_datasets(wildcards):
        files += of_dataset(name, [*DATA_FILES, *PATH_FILES, "path.svg", "report.html"])
        files += estimate_files(name) + ranking_files(name) + metric_files(name)
    return files


def index_entries(wildcards):
    """The paper's page shows only what is the paper's, which the ranking is not."""
    only_lasso = {"has_ranking": False} if wildcards.page == "paper" else {}
    return {name: plan_of(name).contents | only_lasso for name in index_datasets(wildcards)}
