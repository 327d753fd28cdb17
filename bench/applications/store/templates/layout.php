<!DOCTYPE html>
<html lang="ru">
<head><title><?= Html::text($data['title']) ?></title></head>
<body>
<header>
    <h1><?= Html::link('/', Html::text($data['title'])) ?></h1>
    <p><?= Html::text($data['phone']) ?></p>
    <p><?= Html::text($data['visitor']) ?></p>
    <p class="cart"><?= $data['cart'] ?></p>
</header>
<main><?= $data['body'] ?></main>
<aside>
    <?= $data['bestsellers'] ?>
    <?php foreach ($data['articles'] as $article) : ?>
        <article>
            <time><?= Format::date($article['published']) ?></time>
            <h4><?= Html::link("/articles/$article[id]/", Html::text($article['title'])) ?></h4>
            <p><?= Html::text(Format::excerpt($article['summary'], 160)) ?></p>
        </article>
    <?php endforeach ?>
</aside>
<footer><?= $data['sections'] ?></footer>
</body>
</html>
