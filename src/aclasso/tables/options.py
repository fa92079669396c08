"""The options that say how to read a data file, which every step in `tables` receives.

The command-line flags and the workflow's keys are made from these fields.
"""

from dataclasses import dataclass, fields

from aclasso.errors import InputError, suggest
from aclasso.families import FAMILIES
from aclasso.families.observed import PARTS
from aclasso.families.reading import READERS, RESPONSE_SCALES, noun
from aclasso.support.options import flag, option
from aclasso.tables.clean.transforms import KINDS

DELIMITERS = {"tab": "\t", "\\t": "\t", "semicolon": ";", "comma": ",", "pipe": "|", "space": " "}
LAYOUT = (  # the options that say how a file is written, and not what to do with it
    *("transpose", "id_column", "response_id_column", "missing", "na_value", "sheet", "response_sheet"),
    *("r_object", "delimiter", "decimal", "encoding", "skip_lines", "header", "names_from", "values_from"),
)
DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}


@dataclass(frozen=True)
class ReadOptions:
    """How a data file is laid out, and which role each column has. The values are checked on construction."""

    response: str | None = option(None, "The column to predict, such as a yield or a diagnosis.")
    response_file: str | None = option(
        None, "A second file that holds the response. Its rows are matched to the samples by name.", is_file=True
    )
    event: str | None = option(
        None, "For survival: the column that says whether each time ended in the event. --response is then the time."
    )
    event_value: str | None = option(None, "The value of --event that means the event, if that is not clear.")
    strata: str | None = option(
        None, "For survival: a column, such as the centre or stage, each of whose values has its own baseline hazard."
    )
    entry: str | None = option(
        None, "For survival: the column of times at which samples came under observation, on the clock of --response."
    )
    exposure: str | None = option(None, "For counts: the column of times, areas or depths over which they were made.")
    response_scale: str = option(
        "auto",
        "For a measurement: the scale on which effects add up. auto learns it, for the findings alone. With log, the "
        "stored model is fitted to the log too.",
        *RESPONSE_SCALES,
    )
    transform: str = option(
        "none",
        "Transform the variables first: log for intensities, sqrt for abundances, log-cpm for sequencing counts, "
        "clr or hellinger for compositions, snv, detrend, derivative or derivative2 for spectra. With auto, the data "
        "choose.",
        *("none", "auto", *KINDS),
    )
    transpose: bool = option(False, "The file has one row per variable (gene) and one column per sample.")
    covariate: tuple[str, ...] = option(
        (), "A column that always stays in the model, unpenalised, such as age or sex. Repeat for several."
    )
    categorical: tuple[str, ...] = option(
        (), "A covariate whose numbers are only labels, such as batch 1, 2, 3. Repeat for several."
    )
    exclude: tuple[str, ...] = option(
        (), "A column to leave out, in whose name * may stand for any text. Repeat for several."
    )
    keep: tuple[str, ...] = option(
        (), "A column to use as a variable although it looks like sample numbers. Repeat for several."
    )
    id_column: str | None = option(
        None, "The column of sample names (of variable names with --transpose), if it is not recognised."
    )
    response_id_column: str | None = option(
        None, "The column of sample names in the response file, if it is not recognised."
    )
    subject: str | None = option(None, "The column that says which rows come from the same patient, animal or plot.")
    site: str | None = option(
        None,
        "The column of sites, studies or batches. Whole sites are held out, the findings are adjusted for them, and "
        "the models are for a new site.",
    )
    independent_rows: bool = option(False, "Count every sample as independent, even those that look like replicates.")
    weight: str | None = option(None, "A column of numbers that say how much each sample counts.")
    prior_weights: str | None = option(
        None,
        "How likely each variable is to act, as known beforehand: a table with the columns variable and weight. "
        "Variables that it does not list have the weight 1.",
        is_file=True,
    )
    missing: str = option(
        "error",
        "What to do about missing values: stop, drop the samples that have any, fill in means, or with low fill in "
        "below the least value, as for what was not detected.",
        *("error", "drop", "impute", "low"),
    )
    na_value: tuple[str, ...] = option(
        (), "A further word or number that means 'missing', such as ND or -999. Repeat for several."
    )
    family: str = option(
        "auto",
        "The kind of response: "
        + ", ".join(f"{noun(family)} ({name})" for name, family in FAMILIES.items())
        + ". With auto, its values decide.",
        *("auto", *FAMILIES),
    )
    positive_class: str | None = option(
        None, "The class whose probability is predicted. With several, it is set against the rest."
    )
    keep_class: tuple[str, ...] = option((), "Use only the samples of this class. Repeat for each class to keep.")
    sheet: str | None = option(None, "The sheet of an Excel workbook, by name or by number from 1.")
    response_sheet: str | None = option(None, "The sheet of the response file, if that is a workbook.")
    r_object: str | None = option(
        None, "The table to take from an R, MATLAB or SAS file with several, or from a list in it."
    )
    delimiter: str | None = option(
        None, "What separates the columns, if it is not recognised: comma, semicolon, tab, space or a symbol."
    )
    decimal: str | None = option(
        None, "The decimal mark, if it is not recognised: point (as in 1.5) or comma (as in 1,5)."
    )
    encoding: str | None = option(
        None, "The text encoding, such as cp1250 or shift-jis, if letters in names come out wrong."
    )
    skip_lines: int | None = option(None, "The number of lines above the column names, if they are not recognised.")
    header: str = option(
        "auto",
        "Whether the table starts with a row of column names. Without one, they are x1, x2 and so on.",
        *("auto", "yes", "no"),
    )
    names_from: str | None = option(
        None, "For a long table, with one row for each sample and variable: the column that names the variables."
    )
    values_from: str | None = option(
        None,
        "For a long table: the column that holds their values. "
        "Where each sample has several columns: the quantity to take.",
    )

    def __post_init__(self) -> None:
        if isinstance(self.header, bool):  # YAML reads a bare yes or no as true or false
            object.__setattr__(self, "header", "yes" if self.header else "no")
        for one in fields(self):
            value = getattr(self, one.name)
            if one.default == ():  # YAML and JSON give lists, and numbers for names such as 2024
                if not isinstance(value, list | tuple):
                    value = [] if value is None else [value]
                object.__setattr__(self, one.name, tuple(dict.fromkeys(map(str, value))))
            elif one.type == str | None and value is not None:
                object.__setattr__(self, one.name, str(value))
            elif (choices := one.metadata["choices"]) and value not in choices:
                raise InputError(
                    f"{flag(one.name)} must be one of {', '.join(choices)}, not {value!r}."
                    + suggest(str(value), choices)
                )
        self._check_format()
        given = [
            (name, family)
            for family in FAMILIES.values()
            for name in READERS[family.name].options
            if getattr(self, name) is not None
        ]
        for name, family in given:
            chosen = FAMILIES.get(self.family, given[0][1])
            if family is not chosen:
                other = f"--family {self.family}" if self.family in FAMILIES else flag(given[0][0])
                raise InputError(f"{flag(name)} has no meaning with {other}: it is for {noun(family)}. Leave one out.")
        if self.independent_rows and self.subject is not None:
            raise InputError(
                "--subject says that rows belong together, and --independent-rows that none do. Choose one."
            )
        is_quantity = self.names_from is None and self.response_file is not None
        if (self.names_from is None) != (self.values_from is None) and not is_quantity:
            raise InputError("A long table needs both --names-from and --values-from.")
        if self.event_value is not None and self.event is None:
            raise InputError("--event-value names a value of the column --event. Give that too.")

    def _check_format(self) -> None:
        for name in (one.name for one in fields(self) if one.type is bool):
            if not isinstance(getattr(self, name), bool):
                raise InputError(f"{flag(name)} must be true or false, not {getattr(self, name)!r}.")
        if self.skip_lines is not None and (type(self.skip_lines) is not int or self.skip_lines < 0):
            raise InputError(f"--skip-lines must be a whole number, 0 or more, not {self.skip_lines!r}.")
        if self.decimal is not None and self.decimal not in DECIMALS:
            raise InputError(f"--decimal must be point or comma, not {self.decimal!r}.")
        if (mark := self.delimiter_mark) is not None and (len(mark) != 1 or mark.isalnum() or mark in '"\r\n\0'):
            raise InputError(f"--delimiter must be comma, semicolon, tab, space or one symbol, not {self.delimiter!r}.")
        try:
            "a".encode(self.encoding or "utf-8")
        except (LookupError, ValueError):
            raise InputError(
                f"--encoding {self.encoding!r} is not known. Common ones are utf-8, utf-16 and cp1252."
            ) from None

    @property
    def delimiter_mark(self) -> str | None:
        """The character that --delimiter stands for, or None if it is to be detected."""
        return None if self.delimiter is None else DELIMITERS.get(self.delimiter.lower(), self.delimiter)

    @property
    def decimal_mark(self) -> str | None:
        """The character that --decimal stands for, or None if it is to be detected."""
        return None if self.decimal is None else DECIMALS[self.decimal]

    @property
    def files(self) -> dict[str, str]:
        """The paths of the further files that the options name, by option."""
        paths = {one.name: getattr(self, one.name) for one in fields(self) if one.metadata["is_file"]}
        return {name: path for name, path in paths.items() if path}

    @property
    def roles(self) -> dict[str, str]:
        """The names of the columns that describe a sample and are not variables, by option."""
        names = {role: getattr(self, role) for role in ("response", *PARTS, "weight", "subject", "site")}
        return {role: name for role, name in names.items() if name is not None}

    @property
    def named_columns(self) -> list[str]:
        """The name of every column that an option gives a part in the model."""
        return [*self.roles.values(), *self.covariate, *self.categorical, *self.keep]


@dataclass(frozen=True)
class Guided(ReadOptions):
    """Read options that also hold the response file's sample names, which help to find the data's layout."""

    samples: tuple[str, ...] = ()


def known_samples(options: ReadOptions) -> tuple[str, ...]:
    """Return the sample names that the response file has supplied, if any."""
    return options.samples if isinstance(options, Guided) else ()
