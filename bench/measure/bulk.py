"""The code that sites load and seldom run, written out from the templates in applications/bulk."""

import itertools
import random
import re
from pathlib import Path

from . import BENCH
from .records import MODELS, Model, kind

LINES_IN_A_MODEL = 380
LINES_IN_A_STYLESHEET = 245
END_OF_STYLESHEET = "</xsl:stylesheet>\n"


def template(name: str) -> str:
    return (BENCH / "applications/bulk" / name).read_text()


def fill(text: str, model: Model, **values: str) -> str:
    values |= {"Class": model.name, "table": model.table, "label": model.label}
    return re.sub(r"«(\w+)»", lambda blank: values[blank[1]], text)


def pad(text: str, lines: int, pieces: str, models: list[Model]) -> str:
    """Adds pieces until the text has this many lines. No piece is used twice for one field."""
    dice = random.Random(text)
    choices = [(model, field) for model in models for field in model.fields]
    plan = list(itertools.product(template(pieces).split("\n--\n"), choices))
    for piece, (model, field) in dice.sample(plan, len(plan)):
        if text.count("\n") >= lines:
            break
        blanks = {"field": field, "other": dice.choice(model.fields), "number": str(dice.randint(10, 200))}
        text += f"\n{fill(piece.rstrip(), model, **blanks)}\n"
    return text


def write_models(store: Path) -> None:
    """The PHP twin gets only the methods that run, since its opcache makes the others free."""
    (store / "classes/models").mkdir()
    for number, model in enumerate(MODELS, 10):
        blanks = {"number": str(number), "public": "true" if number % 4 else "false"}
        fields = [(name, kind(name), name.capitalize()) for name in model.fields]
        ours = "\n".join("^self.field[{};$.kind[{}] $.label[{}]]".format(*field) for field in fields)
        text = pad(fill(template("model.p"), model, fields=ours, **blanks), LINES_IN_A_MODEL, "methods.p", [model])
        (store / f"classes/models/{model.name}.p").write_text(text)
        twins = ";\n".join("$this->field('{}', ['kind' => '{}', 'label' => '{}'])".format(*field) for field in fields)
        (store / f"php/{model.name}.php").write_text(fill(template("model.php"), model, fields=twins, **blanks))


def pad_stylesheets(portal: Path) -> None:
    sheets = sorted((portal / "xsl").iterdir())
    for number, sheet in enumerate(sheets):
        text = sheet.read_text().removesuffix(END_OF_STYLESHEET)
        text = pad(text, LINES_IN_A_STYLESHEET, "templates.xsl", MODELS[number::len(sheets)])
        sheet.write_text(text + END_OF_STYLESHEET)


def write_library(site: Path) -> None:
    """About 3,000 lines that a page loads and barely uses, as sites built on a framework do."""
    methods = "".join("\n" + template("library.p").replace("«method»", str(number)) for number in range(20))
    classes = (f"@CLASS\nLibrary{number}\n" + methods.replace("«class»", str(number)) for number in range(15))
    (site / "library.p").write_text("\n".join(classes))
