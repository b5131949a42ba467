"""The posterior ranking, from the chains to the labelled variables and groups."""

import json
import math
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from pseudofsr.errors import ArtifactError
from pseudofsr.files import StrPath
from pseudofsr.fsr.groups import Cluster, Group
from pseudofsr.fsr.tally import GroupList, Tally
from pseudofsr.model.families import FAMILIES
from pseudofsr.model.shapes import Basis
from pseudofsr.posterior.result import Chain, Posterior
from pseudofsr.prediction.dense import DensePart
from pseudofsr.prediction.effects import CoefficientDraws
from pseudofsr.prediction.shaped import CurveDraws
from pseudofsr.results.ranking import ForcedEffects, HazardCheck, Ranking
from pseudofsr.store import tables
from pseudofsr.store.data import load_filled
from pseudofsr.store.path import pooling_as_json
from pseudofsr.store.schemas import SCHEMAS

if TYPE_CHECKING:
    from pseudofsr.model.model import Model

COMPETING, MODIFIER = "competing_", "modifier_"  # these begin the names of the companions' files
_DETAILS = (
    *("family", "replicates", "rotation", "notes", "classes", "settled", "error"),
    *("within_pairs", "balanced", "has_curves"),
)


def write_chains(file: StrPath, chains: Iterable[Chain]) -> None:
    tables.write_records(file, "chains", chains)


def load_chains(files: Iterable[StrPath]) -> list[Chain]:
    return [chain for file in files for chain in tables.read_records(file, "chains", Chain)]


def write_posterior(file: StrPath, posterior: Posterior) -> None:
    tables.write_rows(file, "posterior", [{**vars(posterior), "effort": posterior.stretch}])


def load_posterior(file: StrPath) -> Posterior:
    stored: list[dict] = tables.read_records(file, "posterior", dict)
    (row,) = ({key: value for key, value in each.items() if value is not None} for each in stored)
    return Posterior(stretch=row.pop("effort"), **row)


def write_tallies(file: StrPath, tallies: Iterable[Tally]) -> None:
    tables.write_records(file, "tallies", tallies)


def load_tallies(files: Iterable[StrPath]) -> list[Tally]:
    return [tally for file in files for tally in tables.read_records(file, "tallies", Tally)]


def data_fingerprint(folder: StrPath) -> int:
    """A checksum of the data files and of how they were read, which ties results to them."""
    about = tables.details(Path(folder, "samples.parquet"), "samples")
    checksums = sorted(about["checksums"].values())
    return zlib.crc32(json.dumps([checksums, about["settings"]], sort_keys=True).encode())


def write_ranking(
    folder: StrPath,
    ranking: Ranking,
    titles: Sequence[str],
    fingerprint: int,
    model: "Model",
    prefix: str = "",
) -> None:
    file, forced = partial(_file, folder, prefix), ranking.always.size
    rows = [
        {
            "rank": None if place < forced else place - forced + 1,
            "variable": ranking.name(at),
            "label": titles[at],
            "score": float(ranking.score[at]),
            "fsr": float(ranking.fsr[at]),
            "always": place < forced,
            "position": at,
            "term": None if ranking.terms is None else int(ranking.terms[at]),
            "block": ranking.blocks[at] if ranking.blocks else None,
        }
        for place, at in enumerate([*ranking.always.tolist(), *ranking.order.tolist()])
    ]
    details = {key: getattr(ranking, key) for key in _DETAILS} | {
        "evidence": None if math.isnan(ranking.evidence) else ranking.evidence,  # JSON has no NaN
        "ties": model.response.ties,
        "has_ridge": ranking.dense is not None,
        "pooling": pooling_as_json(model.pooling),
        "forced_effects": ranking.forced_effects and vars(ranking.forced_effects),
        "hazards": ranking.hazards and vars(ranking.hazards),
    }
    tables.write_with_csv(file("ranking"), "ranking", rows, data_fingerprint=fingerprint, **details)
    lists = [
        {
            "fsr": each.fsr,
            "fsr_se": each.error,
            "positions": [group.positions for group in each.groups],
            "probabilities": [group.probability for group in each.groups],
            "sizes": [group.size for group in each.groups],
            "signs": [_flat(g.signs if isinstance(g, Cluster) else None) for g in each.groups],
            "effects": [_flat(g.effect if isinstance(g, Cluster) else None) for g in each.groups],
        }
        for each in ranking.group_lists or ()
    ]
    tables.write_rows(file("group_lists"), "group_lists", lists)
    assert ranking.coefficient_draws is not None
    _write_draws(file("coefficient_draws"), ranking.coefficient_draws)
    if ranking.prognosis:  # modifiers have no ridge of their own
        _write_draws(file("prognosis"), ranking.prognosis)
        return
    dense = ranking.dense
    parts = [vars(dense) | {"slopes": [*dense.slopes], "fitted": [*dense.fitted]}] if dense else []
    tables.write_rows(file("ridge"), "ridge", parts)


def _file(folder: StrPath, prefix: str, table: str) -> Path:
    return Path(folder, f"{prefix}{table}.parquet")


def _flat(values: np.ndarray | None) -> list[float]:
    return [] if values is None else values.ravel().tolist()


def _read_dense(file: Path) -> DensePart:
    (dense,) = tables.read_records(file, "ridge", DensePart)
    return replace(dense, slopes=np.array(dense.slopes), fitted=np.array(dense.fitted))


def _write_draws(file: Path, draws: CoefficientDraws) -> None:
    """For each column, the draws that hold its line or its curve, and its coefficients in them."""
    rows = []
    for place, position in enumerate(draws.positions.tolist()):
        row = dict.fromkeys(SCHEMAS["coefficient_draws"].names)
        row.update(position=position, scale=draws.scale[place])
        row["draws"], row["values"] = _without_zeros(draws.values[:, :, place])
        if (curve := draws.curves.get(position)) is not None:
            row["curve_draws"], row["curve_values"] = _without_zeros(curve.values)
            row.update(knots=curve.basis.knots, heights=list(curve.basis.heights))
            row.update(slopes=curve.slopes, quartiles=curve.quartiles)
        rows.append(row)
    about = {"shape": draws.values.shape, "subject_variance": draws.subject_variance}
    tables.write_rows(file, "coefficient_draws", rows, **about)


def _read_draws(file: Path) -> CoefficientDraws:
    rows: list[dict] = tables.read_records(file, "coefficient_draws", dict)
    about, curves = tables.details(file, "coefficient_draws"), {}
    values = np.zeros(about["shape"])
    for place, row in enumerate(rows):
        values[:, :, place] = _with_zeros(row["draws"], row["values"], values.shape[:2])
        if row["knots"] is not None:
            basis = Basis(row["knots"], np.array(row["heights"]))
            shape = *values.shape[:2], len(basis.heights)
            curved = _with_zeros(row["curve_draws"], row["curve_values"], shape)
            curves[row["position"]] = CurveDraws(basis, curved, row["slopes"], row["quartiles"])
    positions = np.array([row["position"] for row in rows], np.int64)
    scale = np.array([row["scale"] for row in rows])
    return CoefficientDraws(positions, values, scale, about["subject_variance"], curves)


def _without_zeros(by_draw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    held = np.flatnonzero(by_draw.reshape(len(by_draw), -1).any(axis=1))
    return held, by_draw[held].ravel()


def _with_zeros(held: np.ndarray, values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    by_draw = np.zeros(shape)
    by_draw[held] = values.reshape(held.size, *shape[1:])
    return by_draw


def read_ranking(folder: StrPath) -> Ranking:
    """A dataset's ranking, without the data that it would need to predict."""
    ranking = read_one_ranking(folder)
    reading = tables.details(Path(folder, "samples.parquet"), "samples")["settings"]
    return ranking.beside(
        read_one_ranking(folder, COMPETING) if FAMILIES[ranking.family].has_competing else None,
        read_one_ranking(folder, MODIFIER) if "treatment" in reading else None,
    )


def read_one_ranking(folder: StrPath, prefix: str = "") -> Ranking:
    file = partial(_file, folder, prefix)
    columns, about = tables.read(file("ranking"), "ranking")
    if about["data_fingerprint"] != data_fingerprint(folder):
        raise ArtifactError(
            f"The ranking in {folder} is left over from other data. Run again with `ranking: true`."
        )
    row_of = np.argsort(columns["position"])
    lists: list[dict] = tables.read_records(file("group_lists"), "group_lists", dict)
    terms, blocks = ([columns[key][row] for row in row_of] for key in ("term", "block"))
    has_draws = "settled" in about  # format 2 has none
    return Ranking(
        score=np.array(columns["score"])[row_of],
        fsr=np.array(columns["fsr"])[row_of],
        names=[columns["variable"][row] for row in row_of],
        always=np.flatnonzero(np.array(columns["always"])[row_of]),
        group_lists=list(map(_group_list, lists)),
        terms=None if None in terms else np.array(terms),
        blocks=None if None in blocks else blocks,
        coefficient_draws=_read_draws(file("coefficient_draws")) if has_draws else None,
        dense=_read_dense(file("ridge")) if about.get("has_ridge") else None,
        prognosis=_read_draws(file("prognosis")) if prefix == MODIFIER else None,
        evidence=math.nan if about["evidence"] is None else about["evidence"],
        filled=load_filled(folder),
        hazards=HazardCheck(**about["hazards"]) if about.get("hazards") else None,
        forced_effects=ForcedEffects(**forced) if (forced := about.get("forced_effects")) else None,
        **{key: about[key] for key in _DETAILS if key in about},
    )


def _group_list(row: dict) -> GroupList:
    sizes = [None] * len(row["positions"]) if row["sizes"] is None else row["sizes"].tolist()
    groups = list(map(Group, row["positions"], row["probabilities"].tolist(), sizes))
    for at, signs in enumerate(row["signs"] or ()):
        if signs.size:
            effect = row["effects"][at].reshape(-1, 3)
            groups[at] = Cluster(**vars(groups[at]), signs=signs, effect=effect)
    return GroupList(groups, row["fsr"], row["fsr_se"])


def write_findings(
    folder: StrPath, ranking: Ranking, targets: Sequence[float], titles: Sequence[str], prefix: str
) -> None:
    """Write each target's groups and effects. Only the main ranking has forced effects."""
    rows = {
        "groups": _group_rows(ranking, targets, titles),
        "effects": [
            {"target": target, **_named(row, titles)}
            for target in targets
            for row in ranking.effect_rows(target)
        ],
    }
    if not prefix:
        rows["always_effects"] = [_named(row, titles) for row in ranking.forced_rows()]
    for kind, table in rows.items():
        tables.write_with_csv(_file(folder, prefix, kind), kind, table)


def _named(row: dict, titles: Sequence[str]) -> dict:
    return {**row, "label": None if row["position"] is None else titles[row["position"]]}


def _group_rows(ranking: Ranking, targets: Sequence[float], titles: Sequence[str]) -> list[dict]:
    """A row for each member of each target's groups."""
    fsr = {target: ranking.group_fsr(target) for target in targets}
    return [
        {
            "target": target,
            "group": number,
            "size": group.size,
            "probability": group.probability,
            "variable": ranking.name(at),
            "label": titles[at],
            "score": float(ranking.score[at]),
            "fsr": fsr[target],
            "sign": group.sign_of(at) if isinstance(group, Cluster) else None,
        }
        for target in targets
        for number, group in enumerate(ranking.groups(target), start=1)
        for at in group.by_score(ranking.score)
    ]
