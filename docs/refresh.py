"""`make docs`: rewrite the generated blocks and figures of these pages from the results that exist.

A block lies between `<!-- name -->` and `<!-- end -->`. One whose results are absent is left as it is.
"""

import re

import comparison_page
import numpy as np
import pandas as pd
import source_blocks
import studies
from blocks import DOCS, ROOT, Blocks, markdown, measured, two_digits

from aclasso.families import Cox
from aclasso.families.reading import noun
from aclasso.report.pages.page import number
from aclasso.support.files import write_text

BATCH_SIZE = 50  # in the paper's study
_FEWEST = 25  # statements, from which a share is worth showing
IN_WORDS = {  # the names of scenarios and methods in the configs
    "planted": "five signals",
    "planted_diffuse": "30% of the signal is diffuse",
    "all_diffuse": "all of it is diffuse",
    "planted_heavy_tails": "heavy-tailed noise",
    "planted_two_classes": "two classes",
    "planted_small_effects": "among 50 small effects",
    "planted_components": "beside leading components",
    "permuted": "a permuted response",
    "cox": "survival",
    "multinomial": "three classes",
    "poisson": "counts",
    "clean": "no fault",
    "typo": "one typo",
    "swaps": "swapped responses",
    "skewed": "a skewed response",
    "floor": "a detection limit",
    "uneven": "uneven noise",
    "curved": "saturating effects",
    "interaction": "an interaction",
    "twins": "undeclared replicates",
    "batch": "hidden batches",
    "noisy_x": "noisy variables",
    "mislabelled": "mislabelled classes",
    "clean_noise": "no signal",
    "typo_noise": "no signal, one typo",
    "skewed_noise": "no signal, skewed",
    "twins_noise": "no signal, replicates",
    "batch_noise": "no signal, batches",
    "bayes": "the findings",
    "acl": "our automatic variant (acl)",
    "acgl": "screened group Lasso (ACGL)",
    "acgl_ebic": "ACGL with the extended BIC",
    "acrl": "screened representatives (ACRL)",
    "cglcor": "orthonormal group Lasso (CGLcor)",
    "crlcor": "representatives (CRLcor)",
    "cgl_plain": "plain group Lasso",
    "acgl_orthonormal": "screened orthonormal group Lasso",
    "adaptive_screen": "ACGL with an adaptive screen",
    "thresholded_screen": "ACGL with a thresholded screen",
    "sqrt_penalty": "ACGL with the square-root penalty",
    "adaptive_penalty": "ACGL with the adaptive penalty",
    "stability": "stability selection",
    "lasso": "the Lasso",
    "elastic_net": "the elastic net",
    "E1.1": "E1.1: two whole blocks act",
    "E1.2": "E1.2: parts of ten blocks act",
    "E1.3": "E1.3: E1.1 with mixed signs",
    "E1.4": "E1.4: E1.2 with mixed signs",
    "E2.1": "E2.1: most effects in one block",
    "E2.2": "E2.2: most effects outside it",
    "E2.3": "E2.3: E2.1 with mixed signs",
    "E2.4": "E2.4: E2.2 with mixed signs",
    "E3": "E3: strong and weak effects",
}


def geometric_mean(values: pd.Series) -> float:
    return float(np.exp(np.log(values).mean()))


def planted_blocks() -> Blocks:
    for name, parts in (("planted", ("planted", "planted-families")), ("faults", ("faults",))):
        if (rows := measured(*parts)) is not None:
            rows["false_sets"] = rows["false_share_of_all"] * rows["n_sets"]
            groups = rows.groupby(rows["scenario"].str.partition(".")[0], sort=False)
            table = groups[["false_share", "found"]].mean()
            table.insert(1, "worst", groups["false_share"].max())
            table.insert(1, "pooled", groups["false_sets"].sum() / groups["n_sets"].sum())
            lines = [[label, *map(two_digits, shares)] for label, *shares in table.itertuples()]
            yield name, markdown(["", "false share", "among all sets", "on the worst matrix", "found"], lines)
    if (rows := measured("planted-peers")) is not None:
        rows["scenario"] = rows["scenario"].str.partition(".")[0]
        table = rows.pivot_table(["false_share", "found"], "method", "scenario", sort=False).map(two_digits)
        cells = table["false_share"] + " / " + table["found"]
        yield "planted-peers", markdown(["false share / found", *cells], list(map(list, cells.itertuples())))
    if (rows := measured("truth")) is not None:
        yield (
            "truth",
            markdown(["table", "what is known", "known", "found", "other findings"], rows.to_numpy().tolist()),
        )


def claim_blocks() -> Blocks:
    if (rows := measured("intervals")) is not None:
        lines = [
            [row.design, row.findings, *map(two_digits, (row.covered / row.findings, row.strong_ratio))]
            for row in rows.itertuples()
        ]
        yield "intervals", markdown(["response", "true findings", "covered", "strong effect ÷ truth"], lines)
    for name, header in (
        ("promises", ["response", "planted effect found", "noise with any association"]),
        ("leads", ["probability", "leads", "stated", "true"]),
    ):
        if (rows := measured(name)) is not None:
            shown = rows.map(lambda value: two_digits(value) if isinstance(value, float) else value)
            yield name, markdown(header, shown.to_numpy().tolist())


def prediction_blocks() -> Blocks:
    if (errors := measured("prediction")) is None:
        return
    lines, methods = [], ["acl", "bayes", "ridge", "pls", "forest"]
    for response, rows in errors.groupby("response", sort=False):
        is_concordance = response == noun(Cox)
        ours = rows[methods] if is_concordance else rows[methods].div(rows["glmnet"], axis=0)
        if is_concordance:
            each = zip(rows.itertuples(), ours.to_numpy(), strict=True)
            lines += [[f"{row.table}, where glmnet has {number(row.glmnet)}", *map(number, own)] for row, own in each]
        else:
            cells = [
                f"{geometric_mean(one):.2f} ({one.min():.2f} to {one.max():.2f})" if one.notna().all() else "–"
                for _, one in ours.items()
            ]
            lines.append([f"{response}, {len(rows)} tables", *cells])
    yield "prediction", markdown(["", "acl", "bayes", "ridge", "PLS", "forest"], lines)


def model_blocks() -> Blocks:
    if (rows := measured("models")) is not None:
        errors = rows.set_index(["response", "table"])
        errors.loc[noun(Cox)] = 1 - errors.loc[[noun(Cox)]].to_numpy()
        lines = []
        for response, ratios in (errors["panel"] / errors["lasso_stopped"]).groupby("response", sort=False):
            worst = f"{ratios.max():.2f} ({ratios.idxmax()[1]})"
            lines.append([response, len(ratios), two_digits(geometric_mean(ratios)), worst])
        yield "panels", markdown(["response", "tables", "panel ÷ Lasso, geometric mean", "at worst"], lines)
        ratios = pd.DataFrame({name: errors[f"{name}_auto"] / errors[name] for name in ("acl", "bayes")})
        lines = [[key[1], *map(two_digits, both)] for key, *both in ratios.itertuples() if both != [1, 1]]
        yield "transforms", markdown(["table", "acl", "bayes"], lines)
    if (rows := measured("limits")) is not None:
        low, high = rows[["acl", "bayes", "panel"]].stack().agg(["min", "max"])
        yield (
            "limits",
            f"On {len(rows)} tables of 100 rows or more, the limits of the three models hold {low:.0%} to {high:.0%} "
            f"of the test samples, and `bayes` marks at most {rows['bayes_unusual'].max():.0%} as unusual.\n",
        )


def path_blocks() -> Blocks:
    if (rows := measured("E1.2", "riboflavin", "wide", "tall")) is None:
        return
    for name, mode in (("equal-gap", "equal gap"), ("default-gap", "peer's default")):
        part = rows[rows["mode"] == mode].assign(ratio=rows["peer_seconds"] / rows["seconds"])
        least = part.pivot_table("ratio", "path", "problem", "min", sort=False)
        lines = [[path, *(number(one, 2) for one in ratios)] for path, *ratios in least.itertuples()]
        yield name, markdown(["path", *least], lines)
    if (rows := measured("families", "sparse")) is not None:
        lines = []
        for (problem, path), part in rows.groupby(["problem", "path"], sort=False):
            ratios = part["peer_seconds"] / part["seconds"]
            least = number(ratios.min(), 2) if ratios.notna().any() else "stopped"
            lines.append([problem, path, number(part["seconds"].min(), 2), least])
        yield "families", markdown(["problem", "path", "ours, s", "the best peer ÷ ours"], lines)


def ratio_blocks() -> Blocks:
    """Tables of our time and another's."""
    lines = []
    for part, title, peer in (
        ("fits", "`acl` on {}", "`LassoCV`"),
        ("bayes", "findings on the paper's nine scenarios, at 100 × 1,000", "`LassoCV`"),
        ("reading", "reading a CSV file of {}, with all checks", "`pyarrow.csv`"),
        ("responses", "the workflow on {}", "a plain loop"),
    ):
        if (rows := measured(part)) is None:
            return
        times = rows.groupby(rows.iloc[:, 0].map(title.format), sort=False)[["seconds", "peer_seconds"]].sum()
        lines += [[work, number(ours), peer, number(ours / theirs, 2)] for work, ours, theirs in times.itertuples()]
    yield "fits", markdown(["work", "ours, s", "peer", "ours ÷ the peer"], lines)


def statement_blocks() -> Blocks:
    if (rows := measured("study-statements")) is not None:
        lines = [[row.statement, row.study, f"{row.wrong} of {row.made}"] for row in rows.itertuples()]
        yield "study-statements", markdown(["statement", "study", "pages"], sorted(lines)).replace("---:", "---")
    if (rows := measured("hard-statements")) is not None:
        lines = [[row.design, row.statement, f"{row.wrong} of {row.made}"] for row in rows.itertuples()]
        yield "hard-statements", markdown(["table", "statement", "wrong"], lines).replace("---:", "---")
    if (rows := measured("statements")) is None:
        return
    lines = []
    # The measures are pooled, or they would fill half of the table.
    rows["statement"] = rows["statement"].str.replace(
        r"^(interval: (held-out|validated)) .*", r"\1 measures", regex=True
    )
    rows["statement"] = rows["statement"].str.replace(r"validated \w+ is off", "miscalibrated", regex=True)
    for statement, part in rows.groupby("statement"):
        worst = [
            (sums["wrong"] / sums["made"])[sums["made"] >= _FEWEST].max()
            for sums in (part.groupby(key)[["made", "wrong"]].sum() for key in ("family", "design"))
        ]
        shares = map(two_digits, (part["wrong"].sum() / part["made"].sum(), np.fmax(*worst)))
        lines.append([statement, part["made"].sum(), *shares])
    yield "statements", markdown(["statement", "made", "wrong", "at worst"], lines)


def cohort_blocks() -> Blocks:
    if (rows := measured("cohorts", "wide-cohort")) is not None:
        lines = [
            [*(row[key] for key in ("size", "response", "threads")), f"{row['true']} of {row['all']}"]
            + [number(row[key], 2) for key in ("seconds", "in_grams", "peak_gb", "memory")]
            for row in rows.assign(in_grams=rows["seconds"] / rows["gram_seconds"]).to_dict("records")
        ]
        header = ["size", "response", "threads", "true findings", "seconds", "÷ XᵀX", "peak, GB", "memory ÷ X"]
        yield "cohorts", markdown(header, lines)
    if (rows := measured("cohort-false")) is not None:
        yield "cohort-false", markdown(list(rows), rows.to_numpy().tolist())


def size_blocks() -> Blocks:
    if (rows := measured("growth")) is not None:
        lines = [
            [f"{row.p:,}", *map(number, (row.seconds, row.passes, row.peak_gb, row.peak_gb / row.x_gb))]
            for row in rows.itertuples()
        ]
        yield "growth", markdown(["p", "seconds", "in passes over X", "peak memory, GB", "÷ the size of X"], lines)
    if (rows := measured("large")) is not None:
        lines = [[row.work, number(row.seconds, 2), number(row.peak_gb, 2)] for row in rows.itertuples()]
        yield "large", markdown(["work", "seconds", "peak memory, GB"], lines)
    if (rows := measured("cox")) is not None:
        (few, many), (short, long) = rows["n"], rows["seconds"]
        yield "cox", f"A Cox path on 100 columns takes {short:.2f} s for {few:,} rows and {long:.1f} s for {many:,}.\n"
    if (rows := measured("costs")) is not None:
        lines = []
        for row in rows.itertuples():
            totals = row.cpu - row.work, 1000 * row.work / BATCH_SIZE, 1000 * row.megabytes / BATCH_SIZE
            lines.append([row.stage, f"{row.jobs:.0f}", *(number(total / row.jobs, 2) for total in totals)])
        header = ["stage", "jobs", "other CPU per job, s", "CPU per replicate, ms", "file per replicate, kB"]
        yield "study", markdown(header, lines)


def in_words(table: str) -> str:
    return re.sub(r"^\| (\S+) \|", lambda row: f"| {IN_WORDS.get(row[1], row[1])} |", table, flags=re.MULTILINE)


def main() -> None:
    makers = [
        *source_blocks.MAKERS,
        *studies.MAKERS,
        *comparison_page.MAKERS,
        planted_blocks,
        claim_blocks,
        statement_blocks,
    ]
    makers += [prediction_blocks, model_blocks, path_blocks, ratio_blocks, cohort_blocks, size_blocks]
    blocks = {name: text for make in makers for name, text in make()}
    for page in (*DOCS.glob("*.md"), ROOT / "config/README.md"):
        pattern = r"<!-- ([\w-]+) -->\n(.*?)<!-- end -->"
        text = re.sub(
            pattern,
            lambda old: f"<!-- {old[1]} -->\n{in_words(blocks.get(old[1], old[2]))}<!-- end -->",
            page.read_text(),
            flags=re.DOTALL,
        )
        write_text(page, text)
    print("Refreshed:", ", ".join(blocks))


if __name__ == "__main__":
    main()
