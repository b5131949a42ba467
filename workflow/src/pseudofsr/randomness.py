"""Independent random streams, so that no result depends on how work is split into jobs."""

from enum import IntEnum

import numpy as np


class Stage(IntEnum):
    """The numbers are part of every stored result. Add to them; never renumber."""

    SCREENING = 1
    FRAME = 2
    PERMUTATION = 3
    REST_OF_FRAME = 4
    PLANTING = 5
    PLANTED_RESPONSE = 6
    TRIAL = 7
    SHUFFLE = 8
    CHAIN = 9
    REPLICATE_CHAIN = 10
    EVIDENCE = 11
    STACKING = 12
    VALIDATION = 20
    NOISE = 30


def stream(seed: int, stage: Stage, number: int) -> np.random.Generator:
    sequence = np.random.SeedSequence(seed, spawn_key=(int(stage), number))
    return np.random.Generator(np.random.PCG64(sequence))
