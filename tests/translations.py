"""`python -m tests.translations` adds new texts to the catalogues and compiles them, without gettext."""

import io
from pathlib import Path

import django
from babel.messages import Catalog, extract, mofile, pofile
from django.conf import settings
from django.utils.translation.template import templatize

ROOT = Path(__file__).parent.parent
CATALOGUES = sorted((ROOT / "operators_site/locale").glob("*/LC_MESSAGES/django.po"))
KEYWORDS = extract.DEFAULT_KEYWORDS | {"gettext_lazy": None, "gettext_noop": None}


def sources():
    for path in sorted(
        path for name in ("operators_site", "scheduling") for path in ROOT.glob(f"{name}/**/*.py")
    ):
        if "gettext" in (text := path.read_text()):
            yield text
    for path in sorted(ROOT.glob("templates/**/*.*")):
        if "i18n" in (text := path.read_text()):
            yield "\n".join(line.strip() for line in templatize(text).splitlines())


def marked():
    found = Catalog()
    for text in sources():
        for _, message, _, context in extract.extract("python", io.BytesIO(text.encode()), KEYWORDS):
            found.add(message, context=context)
    return found


def updated(path, texts):
    with path.open("rb") as file:
        catalogue = pofile.read_po(file)
    catalogue.update(texts, no_fuzzy_matching=True, update_creation_date=False)
    return catalogue


def compiled(catalogue):
    mofile.write_mo(buffer := io.BytesIO(), catalogue)
    return buffer.getvalue()


if __name__ == "__main__":
    settings.configure()
    django.setup()
    texts = marked()
    for path in CATALOGUES:
        catalogue = updated(path, texts)
        with path.open("wb") as file:
            pofile.write_po(file, catalogue, width=110, ignore_obsolete=True)
        path.with_suffix(".mo").write_bytes(compiled(catalogue))
        print(
            path.parts[-3], "lacks", [each.id for each in catalogue if not (each.string and all(each.string))]
        )
