"""`make docs`: rewrite the generated blocks and figures of these pages from the results that exist.

A block lies between `<!-- name -->` and `<!-- end -->`. One whose results are absent is left as it is.
"""

import re

import numpy as np
import pandas as pd
import studies
from blocks import DOCS, Blocks, markdown, measured, two_digits

from aclasso.families import Cox
from aclasso.families.reading import noun
from aclasso.report.page import number
from aclasso.support.files import write_text

BATCH_SIZE = 50  # in the paper's study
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
    titles = {"false_share": "false share", "pooled": "among all sets", "worst": "on the worst matrix"}
    titles |= {"found": "found", "sharpness": "sharpness", "any_set": "fits with any set", "n_selected": "variables"}
    for name, parts, key in (
        ("planted", ("planted", "planted-families"), "scenario"),
        ("faults", ("faults",), "scenario"),
        ("planted-peers", ("planted-peers",), "method"),
    ):
        if (rows := measured(*parts)) is not None:
            rows["false_sets"] = rows["false_share_of_all"] * rows["n_sets"]
            groups = rows.assign(scenario=rows["scenario"].str.partition(".")[0]).groupby(key, sort=False)
            table = groups[["false_share", "found", "sharpness", "any_set", "n_selected"]].mean()
            table.insert(1, "worst", groups["false_share"].max())
            table.insert(1, "pooled", groups["false_sets"].sum() / groups["n_sets"].sum())
            table = table.drop(columns="pooled") if key == "method" else table
            lines = [[label, *map(two_digits, shares), f"{size:.0f}"] for label, *shares, size in table.itertuples()]
            yield name, markdown(["", *(titles[column] for column in table)], lines)
    if (rows := measured("truth")) is not None:
        yield (
            "truth",
            markdown(["table", "what is known", "known", "found", "other findings"], rows.to_numpy().tolist()),
        )


def claim_blocks() -> Blocks:
    if (rows := measured("intervals")) is not None:
        lines = []
        for design, part in rows.groupby("design", sort=False):
            shares = [f"{row.covered / row.findings:.2f} of {row.findings}" for row in part.itertuples()]
            faint = f"{part['faint_covered'].sum() / part['faint'].sum():.2f} of {part['faint'].sum()}"
            ratios = f"{part['strong_ratio'].min():.2f} to {part['strong_ratio'].max():.2f}"
            lines.append([design, *shares, faint, ratios])
        header = ["response", *rows["setting"].unique(), "faint effects alone", "strong effect ÷ truth"]
        yield "intervals", markdown(header, lines)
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
        for row, values in zip(rows.itertuples(), ours.to_numpy(), strict=True):
            cells = map(number if is_concordance else two_digits, values)
            lines.append([row.table, row.size, response, number(row.glmnet), *cells])
        if not is_concordance:
            means = ours.apply(geometric_mean)
            lines.append(
                ["**geometric mean**", "", response, "", *(f"**{one:.2f}**".replace("**nan**", "") for one in means)]
            )
    yield (
        "prediction",
        markdown(["table", "size", "response", "glmnet's Lasso", "acl", "bayes", "ridge", "PLS", "forest"], lines),
    )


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
        names = ["acl", "bayes", "panel", "bayes_unusual"]
        lines = [[row["table"], row["rows"], *(two_digits(row[name]) for name in names)] for _, row in rows.iterrows()]
        yield "limits", markdown(["table", "rows", *names[:3], "unusual for bayes"], lines)


def path_blocks() -> Blocks:
    if (rows := measured("E1.2", "riboflavin", "wide", "tall")) is None:
        return
    for name, mode in (("equal-gap", "equal gap"), ("default-gap", "peer's default")):
        lines = []
        for (problem, path), part in rows[rows["mode"] == mode].groupby(["problem", "path"], sort=False):
            ratios = part["peer_seconds"] / part["seconds"]
            nearest = part.loc[ratios.idxmin()] if ratios.notna().any() else None
            peers = [
                f"{row.peer} {row.note or number(ratio, 2)}"
                + (f" ({row.peer_gap:.0e})" if mode != "equal gap" and not row.note else "")
                for row, ratio in zip(part.itertuples(), ratios, strict=True)
            ]
            ours = ["–", "–"] if nearest is None else [number(1000 * nearest["seconds"]), f"**{ratios.min():.1f}**"]
            lines.append([problem, path, *ours, ", ".join(peers)])
        yield name, markdown(["problem", "path", "ours, ms", "least ratio", "each peer's time ÷ ours"], lines)


def ratio_blocks() -> Blocks:
    """Tables of our time and another's."""
    for name, parts, keys, theirs in (
        ("fits", ("fits",), ["problem"], "`LassoCV`"),
        ("bayes", ("bayes",), ["problem"], "`LassoCV`"),
        ("reading", ("reading",), ["work"], "`pyarrow.csv`"),
        ("responses", ("responses",), ["work"], "a loop"),
        ("families", ("families", "sparse"), ["problem", "path", "peer"], "the peer"),
    ):
        if (rows := measured(*parts)) is not None:
            is_speed_up = name == "families"
            lines, records = [], rows.to_dict("records")
            if name == "bayes":
                records.append({"problem": "**together**"} | dict(rows[["seconds", "peer_seconds"]].sum()))
            for row in records:
                ratio = row["peer_seconds"] / row["seconds"] if is_speed_up else row["seconds"] / row["peer_seconds"]
                peer = [row["note"], "–"] if row.get("note") else [number(row["peer_seconds"]), number(ratio, 2)]
                lines.append([*(row[key] for key in keys), number(row["seconds"]), *peer])
            header = [*keys, "ours, s", f"{theirs}, s", f"{theirs} ÷ ours" if is_speed_up else f"ours ÷ {theirs}"]
            yield name, markdown(header, lines)


def release_blocks() -> Blocks:
    if (rows := measured("sampler")) is not None:
        slow, rest = (part for _, part in rows.groupby(rows["old_seconds"] <= 2))
        lines = [
            [
                row.table,
                number(row.seconds, 2),
                row.warned,
                number(row.old_seconds, 2),
                row.old_warned,
                two_digits(row.needed / row.old_needed),
            ]
            for row in slow.itertuples()
        ]
        for title, part in (("**geometric mean**", slow), (f"the {len(rest)} quicker tables", rest)):
            mean = geometric_mean(part["needed"] / part["old_needed"])
            lines.append([title, "", part["warned"].sum(), "", part["old_warned"].sum(), f"**{mean:.2f}**"])
        yield (
            "sampler",
            markdown(["table", "ours, s", "warned", "0.2, s", "warned", "ours ÷ 0.2, at equal error"], lines),
        )
    if (rows := measured("commands")) is not None:
        ratios = (rows["seconds"] / rows["old_seconds"]).set_axis(rows["table"])
        text = (
            f"On {len(rows)} real tables, `aclasso fit` takes {rows['seconds'].min():.0f} to "
            f"{rows['seconds'].max():.0f} CPU "
            f"seconds. That is {geometric_mean(ratios):.2f} of release 0.2's time as a geometric mean, and at most "
            f"{ratios.max():.2f}, on {ratios.idxmax()}."
        )
        yield "commands", text + "\n"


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
        text = (
            f"A Cox path on 100 columns takes {short:.2f} s for {few:,} rows and {long:.1f} s for {many:,}: "
            f"{long / short:.1f} times as long, where n log n would give {many * np.log(many) / few / np.log(few):.1f}."
        )
        yield "cox", text + "\n"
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
    makers = [*studies.MAKERS, planted_blocks, claim_blocks]
    makers += [prediction_blocks, model_blocks, path_blocks, ratio_blocks, release_blocks, cohort_blocks, size_blocks]
    blocks = {name: text for make in makers for name, text in make()}
    for page in DOCS.glob("*.md"):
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
