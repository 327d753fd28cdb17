"""The applications' models, and the rows of their database. Every run makes the same ones."""

import random
from collections.abc import Iterator
from typing import NamedTuple

SESSION = "5f0c2a7e9b314d68a1c3e5f7092b4d6e"

WORDS = """стол лампа дубовый новый город выставка удобный набор кухня свет прочный доставка мастер северный окно полка
открылся цена зимний магазин ткань стекло лёгкий площадь район мягкий сталь выбор гарантия подарок дом большой парк
Nord Classic Pro Mini 2000 и в для на с по из""".split()

SPARE_FIELDS = "address author city code comment email note phone position rank slug source status subject url".split()


class Model(NamedTuple):
    name: str
    table: str
    label: str
    fields: list[str]
    rows: int = 0


def spare(name: str, table: str, label: str) -> Model:
    """A model that the page loads and does not query."""
    dice = random.Random(name)
    return Model(name, table, label, dice.sample(SPARE_FIELDS, dice.randint(4, 9)))


MODELS = [
    Model("Product", "products", "Товары", "kind brand_id summary tags cents discount stock sold arrives".split(), 600),
    Model("Category", "categories", "Каталог", "parent_id slug position visible".split(), 60),
    Model("Brand", "brands", "Марки", "slug url city visible".split(), 30),
    Model("Review", "reviews", "Отзывы", "product_id stars author published".split(), 1200),
    Model("Article", "articles", "Статьи", "summary author slug published".split(), 100),
    Model("Banner", "banners", "Реклама", "url position visible published".split(), 10),
    spare("City", "cities", "Города"),
    spare("Coupon", "coupons", "Скидки"),
    spare("Customer", "customers", "Покупатели"),
    spare("Delivery", "deliveries", "Доставка"),
    spare("Gallery", "galleries", "Фотографии"),
    spare("Order", "orders", "Заказы"),
    spare("Partner", "partners", "Партнёры"),
    spare("Payment", "payments", "Оплата"),
    spare("Question", "questions", "Вопросы"),
    spare("Shop", "shops", "Магазины"),
    spare("Subscriber", "subscribers", "Рассылка"),
    spare("Supplier", "suppliers", "Поставщики"),
    spare("Vacancy", "vacancies", "Вакансии"),
    spare("Video", "videos", "Видео"),
]

NUMBERS = {
    "brand_id": range(1, 31),
    "product_id": range(1, 601),
    "cents": range(9_900, 9_000_000),
    "discount": [0, 0, 0, 10, 25],
    "stock": range(8),
    "sold": range(5000),
    "stars": range(1, 6),
    "position": range(100),
    "visible": [0, 1, 1, 1],
}


def kind(field: str) -> str:
    if field in ("published", "arrives"):
        return "date"
    return "int" if field in NUMBERS or field == "parent_id" else "text"


def value(field: str, row: int, dice: random.Random) -> str:
    def words(least: int, most: int) -> list[str]:
        return dice.choices(WORDS, k=dice.randint(least, most))

    match field:
        case "parent_id":
            return str(0 if row <= 8 else dice.randint(1, min(row - 1, 14)))
        case "kind":
            return dice.choice(["home", "garden", "office"])
        case "summary":
            return " ".join(words(12, 60)).capitalize() + "."
        case "tags":
            return ",".join(words(1, 4))
        case "title" if row % 9 == 0:
            return " & ".join(f'"{word}"' for word in words(2, 2))
        case _ if field in NUMBERS:
            return str(dice.choice(NUMBERS[field]))
        case _ if kind(field) == "date":
            return f"2024-{dice.randint(1, 12):02}-{dice.randint(1, 28):02}"
    return " ".join(words(2, 4)).capitalize()


def statements() -> Iterator[str]:
    """The tables are MyISAM, as those of old sites are."""
    yield "set names utf8mb4, default_storage_engine = MyISAM"
    dice = random.Random(0)
    for model in filter(lambda model: model.rows, MODELS):
        fields = ["title", *model.fields]
        columns = (f"{name} {kind(name).replace('text', 'varchar(1000)')}" for name in fields)
        keys = (f"key ({name})" for name in fields if name.endswith("_id"))
        yield f"create table {model.table} (id int primary key, {', '.join([*columns, *keys])})"
        for row in range(1, model.rows + 1):
            values = "', '".join(value(name, row, dice) for name in fields)
            yield f"insert into {model.table} values ({row}, '{values}')"
    yield "create index kind on products (kind(10))"
    yield "create index published on articles (published)"
    yield "create table settings (name varchar(20) primary key, value varchar(1000))"
    yield (
        "insert into settings values ('title', 'Дом и сад'), ('phone', '+7 000 000-00-00'), ('page_size', '76'),"
        f" ('models', '{','.join(model.name for model in MODELS)}')"
    )
    yield "create table sessions (id char(32) primary key, name varchar(100), city varchar(100), seen datetime)"
    yield f"insert into sessions values ('{SESSION}', 'Покупатель', 'Тверь', now())"
    yield "create table cart (session_id char(32), product_id int, amount int, key (session_id))"
    yield "insert into cart values " + ", ".join(f"('{SESSION}', {7 * n}, {n})" for n in range(1, 4))
