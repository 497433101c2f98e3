"""BDEW standard load profiles, through demandlib."""

import warnings
from functools import cache

import numpy as np
import pandas as pd

from wattif.profiles.clock import QUARTER
from wattif.study.modelled import Bdew


def bdew_year(spec: Bdew, clock: pd.DatetimeIndex, hours: float) -> np.ndarray:
    """Power over one local year. By the wall clock, an hour is skipped in spring and doubled in autumn."""
    year = clock[0].year
    shape = _shape(spec.profile, year)[(clock - pd.Timestamp(year, 1, 1)) // QUARTER]
    return shape * spec.annual_energy / (shape.sum() * hours)


@cache
def _shape(profile: str, year: int) -> np.ndarray:
    from demandlib import bdew

    revised = {"h25": bdew.H25, "g25": bdew.G25, "l25": bdew.L25}
    if profile in revised:
        quarters = pd.date_range(str(year), str(year + 1), freq=QUARTER, inclusive="left")
        return revised[profile](quarters).to_numpy(dtype=float)
    # BDEW prescribes its seasonal correction for households.
    return _profiles_of_1999(year)["h0_dyn" if profile == "h0" else profile].to_numpy(dtype=float)


@cache
def _profiles_of_1999(year: int) -> pd.DataFrame:
    from demandlib import bdew

    # demandlib turns every warning of the process into an error, and leaves it so.
    with warnings.catch_warnings():
        return bdew.ElecSlp(year).get_profiles()
