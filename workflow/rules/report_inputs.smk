# The functions behind report.smk's rules.

INDEX_TITLES = {
    "index": "Selected variables and their false selection rates",
    "paper": "The examples of Hu, Laber and Stefanski",
}


def headline_of(dataset):
    return next(iter(plan_of(dataset)["screenings"]))


def in_headline(dataset, names):
    return [f"results/{dataset}/{headline_of(dataset)}/{name}" for name in names]


def every_estimate(wildcards):
    return [
        f"results/{wildcards.dataset}/{screening}/{name}"
        for screening in plan_of(wildcards.dataset)["screenings"]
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
        files += [f"results/{name}/{file}" for file in [*DATA_FILES, "path.svg", "report.html"]]
        files += in_headline(name, ["models.parquet", "selected.parquet"])
    return files


def index_entries(wildcards):
    return [
        {"name": name, "screening": headline_of(name), **plan_of(name).pick("title", "description")}
        for name in index_datasets(wildcards)
    ]
