<?php
spl_autoload_register(fn(string $class) => require __DIR__ . "/../php/$class.php");
define('VAR_FOLDER', __DIR__ . '/../var/' . getenv('BENCH_SERVER'));

$app = new Application();
$catalogue = new Catalogue($app, $_GET['kind'] ?? '', (int) ($_GET['page'] ?? 1));
$app->layout($catalogue->html());
