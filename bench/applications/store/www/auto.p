@auto[]
$CLASS_PATH[^table::create{path
/../classes/models
/../classes/views
/../classes/core}]
$SQL.connect-string[mysql://bench:bench@127.0.0.1:$env:BENCH_DB_PORT/bench?charset=utf8mb4]
# Each server has files of its own, because their caches differ in format.
$VAR[/../var/$env:BENCH_SERVER]


@autouse[class]
^use[${class}.p]


@main[]
^connect[$SQL.connect-string]{
	$app[^Application::create[]]
	^app.layout[^body[]]
}
