"""Real series to start from. All are in the public domain and ship with statsmodels."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Example:
    """One of the dashboard's example series. statsmodels is imported only when it is loaded."""

    credit: str
    """A sentence with the series' meaning, unit and source."""
    code: str
    """Python that gives `series`, for the script that reproduces a view."""
    load: Callable[[], pd.Series]


def _nile() -> pd.Series:
    """The yearly flow of the Nile, indexed by year."""
    from statsmodels.datasets import nile

    table = nile.load_pandas().data
    return table.set_index(table["year"].astype(int))["volume"]


def _quarterly(column: str, credit: str) -> Example:
    """The example for one column of statsmodels' US macroeconomic data, indexed by quarter."""

    def load() -> pd.Series:
        """The column, with the first day of each quarter as its index."""
        from statsmodels.datasets import macrodata

        series = macrodata.load_pandas().data[column]
        return series.set_axis(
            pd.date_range("1959", periods=len(series), freq="QS", name="quarter")
        )

    code = (
        "import pandas as pd\nfrom statsmodels.datasets import macrodata\n\n"
        f"series = macrodata.load_pandas().data[{column!r}]\n"
        "series.index = pd.date_range('1959', periods=len(series), freq='QS', name='quarter')"
    )
    return Example(credit, code, load)


EXAMPLES = {
    "Nile flow": Example(
        "Yearly flow at Aswan, 1871–1970, in 10⁸ m³ (Cobb, 1978).",
        "from statsmodels.datasets import nile\n\ntable = nile.load_pandas().data\n"
        "series = table.set_index(table['year'].astype(int))['volume']",
        _nile,
    ),
    "US real interest rate": _quarterly(
        "realint", "Treasury bill rate less inflation, 1959–2009, in % (FRED and the BLS)."
    ),
    "US Treasury bill rate": _quarterly(
        "tbilrate", "Three-month rate, 1959–2009, in % (FRED, Federal Reserve Bank of St. Louis)."
    ),
    "US unemployment": _quarterly(
        "unemp", "Seasonally adjusted rate, 1959–2009, in % (Bureau of Labor Statistics)."
    ),
}
"""The examples, by the names under which the dashboard offers them."""
