"""The prosumer's tables that stand beside published figures, which are those of Allansson (2022)."""

from wattif.analysis.summary import capacities_of
from wattif.report.chart import Table
from wattif.report.findings import Findings, cost_axis, given_sizes
from wattif.report.paper.problems import for_the_mean
from wattif.report.paper.tables import Column, by_column, design_column, sizes_column
from wattif.scenarios.build import sample

PUBLISHED = "Published"
STAND_INS = "The published figures are for a village whose series are confidential, and ours for stand-ins."
SIZES = ("battery (kWh)", "electrolyser (kW)", "tank (kWh)", "fuel_cell (kW)", "grid (kW)")
COST = "Cost (SEK/year)"
COUNTS = {
    "Replications, M": "replications",
    "Years in each, N": "years",
    "Years to compare, N'": "evaluation_years",
}
VARIANCES = {
    "Variance of the cost": "unpaired_upper_se",
    "Variance of the lower bound": "lower_se",
    "Variance of the gap": "unpaired_gap_se",
}
TABLE_7: Column = {
    **dict(zip(COUNTS, (10, 10, 25), strict=True)),
    **dict(zip(SIZES, (319, 917, 16_606, 100, 1_348), strict=True)),
    COST: 2_449_960,
    "Gap, as a distance (SEK/year)": 2_067,
    **dict(zip(VARIANCES, (11_890_497, 11_564_356, 23_454_853), strict=True)),
}
TABLE_8: Column = {**dict(zip(SIZES, (0, 746, 14_570, 30, 1_396), strict=True)), COST: 2_309_746}
# The paper gives these in the text of its chapter 6.
APPENDIX_D = dict(
    zip(
        (*SIZES[:4], COST),
        ("a little more", "10 to 25% less", "10 to 25% less, the most", "10 to 25% less", "almost 5% less"),
        strict=True,
    )
)


def _chosen(found: Findings, case: str) -> Column:
    """The sizes and cost of the design that the paper's procedure takes from among the replications'."""
    sizes = found.table("saa_capacities", case)
    sizes = sizes[~sizes["technology"].isin(given_sizes(found.solved(case).study))]
    cost = found.table("saa", case)["unpaired_upper"].iloc[0]
    return sizes_column(sizes, "unpaired_chosen") | {COST: round(cost, 0)}


def saa(found: Findings, cases: dict[str, str]) -> Table:
    """Table 7, with a column for each of the `cases` under its heading."""
    columns, unit = {PUBLISHED: TABLE_7}, cost_axis(found.study).unit
    for heading, case in cases.items():
        row = found.table("saa", case).iloc[0]
        column = {text: row[name] for text, name in COUNTS.items()} | _chosen(found, case)
        figures = {
            f"Lower bound ({unit})": row["lower"],
            f"Gap, as a distance ({unit})": abs(row["unpaired_gap"]),
            **{text: row[name] ** 2 for text, name in VARIANCES.items()},
            f"95% limit of the gap ({unit})": row["unpaired_gap_upper_95"],
            f"Paired 95% limit, of the case's own design ({unit})": row["gap_upper_95"],
        }
        columns[heading] = column | {text: round(value, 0) for text, value in figures.items()}
    caption = f"All rows but the last follow the paper's procedure, whose gap is unpaired. {STAND_INS}"
    return by_column("saa", caption, columns)


def mean_year(found: Findings, case: str) -> Table:
    """Table 8. As in the paper, the mean is that of the years on which the SAA compares its designs."""
    result, years = found.solved(case), int(found.table("saa", case)["evaluation_years"].iloc[0])
    run = for_the_mean(result, sample(result.study, result.scenario_set, years, (0, 1)))
    sizes = capacities_of(run.program, run.values)
    sizes = sizes[~sizes["technology"].isin(given_sizes(result.study))]
    columns = {
        PUBLISHED: TABLE_8,
        "For the mean": sizes_column(sizes) | {COST: round(run.program.total_cost(run.values), 0)},
        "Chosen by SAA": _chosen(found, case),
    }
    caption = (
        f"The mean is that of {years} years by the paper's sampler, and the cost of its design is what that "
        f"design promises. {STAND_INS}"
    )
    return by_column("mean_year", caption, columns)


def batteries(found: Findings, published: dict[str, float]) -> Table:
    """Designs by case, with the one size that the paper gives for each."""
    columns = {
        case: {f"Published {SIZES[0]}": size} | design_column(found, case) for case, size in published.items()
    }
    return by_column(
        "batteries", f"The paper gives the battery in the text of section 5.3. {STAND_INS}", columns
    )


def purchases(found: Findings, before: str, after: str) -> Table:
    """What the SAA chooses once wood chips give the heat and hydrogen can be bought."""
    old, new = _chosen(found, before), _chosen(found, after)
    change = {row: round(100 * (new[row] / size - 1), 1) for row, size in old.items() if size and row in new}
    caption = f"Both use the paper's sampler. The prices of wood chips and hydrogen are assumed. {STAND_INS}"
    table = by_column("purchases", caption, {"As in table 7": old, "Appendix D": new, "Change (%)": change})
    table.frame["Published change"] = table.frame["Quantity"].map(APPENDIX_D)
    return table
