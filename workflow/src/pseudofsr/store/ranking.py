"""The posterior ranking, from the chains to the labelled variables and groups."""

import json
import zlib
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from pseudofsr.errors import ArtifactError
from pseudofsr.files import StrPath
from pseudofsr.fsr.groups import Group
from pseudofsr.fsr.tally import GroupList, Tally
from pseudofsr.posterior.result import Chain, Posterior
from pseudofsr.results.ranking import Ranking
from pseudofsr.store import tables

_DETAILS = ("family", "evidence", "replicates", "rotation", "notes")


def write_chains(file: StrPath, chains: Iterable[Chain]) -> None:
    tables.write_records(file, "chains", chains)


def load_chains(files: Iterable[StrPath]) -> list[Chain]:
    return [chain for file in files for chain in tables.read_records(file, "chains", Chain)]


def write_posterior(file: StrPath, posterior: Posterior) -> None:
    tables.write_records(file, "posterior", [posterior])


def load_posterior(file: StrPath) -> Posterior:
    (posterior,) = tables.read_records(file, "posterior", Posterior)
    return posterior


def write_tallies(file: StrPath, tallies: Iterable[Tally]) -> None:
    tables.write_records(file, "tallies", tallies)


def load_tallies(files: Iterable[StrPath]) -> list[Tally]:
    return [tally for file in files for tally in tables.read_records(file, "tallies", Tally)]


def data_fingerprint(folder: StrPath) -> int:
    """Ties a result to the files that were read, and to how they were read."""
    about = tables.details(Path(folder, "samples.parquet"), "samples")
    checksums = sorted(about["checksums"].values())
    return zlib.crc32(json.dumps([checksums, about["settings"]], sort_keys=True).encode())


def write_ranking(
    folder: StrPath, ranking: Ranking, labels: Sequence[str], fingerprint: int, ties: str
) -> None:
    forced = ranking.always.size
    rows = [
        {
            "rank": None if place < forced else place - forced + 1,
            "variable": ranking.name(at),
            "label": labels[at],
            "score": float(ranking.score[at]),
            "fsr": float(ranking.fsr[at]),
            "always": place < forced,
            "position": at,
        }
        for place, at in enumerate([*ranking.always.tolist(), *ranking.order.tolist()])
    ]
    details = {key: getattr(ranking, key) for key in _DETAILS} | {"ties": ties}
    tables.write_rows(
        Path(folder, "ranking.parquet"), "ranking", rows, data_fingerprint=fingerprint, **details
    )
    tables.write_csv(Path(folder, "ranking.csv"), "ranking", rows)
    lists = [
        {
            "fsr": each.fsr,
            "positions": [group.positions for group in each.groups],
            "probabilities": [group.probability for group in each.groups],
        }
        for each in ranking.group_lists or ()
    ]
    tables.write_rows(Path(folder, "group_lists.parquet"), "group_lists", lists)


def read_ranking(folder: StrPath) -> Ranking:
    """A dataset's ranking, without the data that it would need to predict."""
    columns, about = tables.read(Path(folder, "ranking.parquet"), "ranking")
    if about["data_fingerprint"] != data_fingerprint(folder):
        raise ArtifactError(
            f"The ranking in {folder} is left over from other data. Run again with `ranking: true`."
        )
    row_of = np.argsort(columns["position"])
    lists: list[dict] = tables.read_records(
        Path(folder, "group_lists.parquet"), "group_lists", dict
    )
    return Ranking(
        score=np.array(columns["score"])[row_of],
        fsr=np.array(columns["fsr"])[row_of],
        names=[columns["variable"][row] for row in row_of],
        always=np.flatnonzero(np.array(columns["always"])[row_of]),
        group_lists=[
            GroupList(list(map(Group, row["positions"], row["probabilities"].tolist())), row["fsr"])
            for row in lists
        ],
        **{key: about[key] for key in _DETAILS},
    )


def write_groups(
    folder: StrPath, ranking: Ranking, targets: Sequence[float], labels: Sequence[str]
) -> None:
    """One row for each member of each target's groups."""
    rows = [
        {
            "target": target,
            "group": number,
            "size": group.positions.size,
            "probability": group.probability,
            "variable": ranking.name(at),
            "label": labels[at],
            "score": float(ranking.score[at]),
            "fsr": ranking.group_fsr(target),
        }
        for target in targets
        for number, group in enumerate(ranking.groups(target), start=1)
        for at in group.positions[np.argsort(-ranking.score[group.positions], kind="stable")]
    ]
    tables.write_rows(Path(folder, "groups.parquet"), "groups", rows)
    tables.write_csv(Path(folder, "groups.csv"), "groups", rows)
