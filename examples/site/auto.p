# Runs before every page of the site. A page supplies @title[] and @body[], and @main[] puts the layout around them.

@auto[]
$CLASS_PATH[/classes]

# For MariaDB: mysql://user:password@localhost/database?charset=utf8mb4
$connect_string[sqlite://../data/site.db]
^if(def $env:SITE_DATABASE){
	$connect_string[^taint[as-is][$env:SITE_DATABASE]]
}

$sections[^table::load[/sections.cfg]]
$now[^date::now[]]
$months[January February March April May June July August September October November December]
$months[^months.split[ ;h]]

$response:content-type[$.value[text/html] $.charset[$response:charset]]


# Parser calls this for a class that it has not met yet.
@autouse[class]
^use[${class}.p]


@main[]
<!DOCTYPE html>
<html lang="en">
<head>
	<meta name="viewport" content="width=device-width, initial-scale=1">
	<title>^title[] · Hilltop Observatory</title>
	<link rel="stylesheet" href="/style.css">
	<link rel="icon" href="/star.svg">
</head>
<body>
<header>
	<div class="bar"><a class="logo" href="/"><img src="/star.svg" alt="">Hilltop Observatory</a>^navigation[]</div>
	<h1>^title[]</h1>
</header>
<main>^body[]</main>
<footer>An imaginary club, and an example site for mod_parser3. ^visits[] <a href="/parser3-status">Server status</a></footer>
</body>
</html>


@navigation[]
<nav>^sections.menu{
	<a href="$sections.uri"^if($sections.uri eq $request:path){ aria-current="page"}>$sections.title</a>
}</nav>


# With SITE_MEMCACHED set to host:port, all the servers of the site keep one count.
@visits[][counter]
^if(def $env:SITE_MEMCACHED){
	$counter[^memcached::open[$env:SITE_MEMCACHED]]
	$counter.visits[^eval($counter.visits + 1)]
	Pages shown: ${counter.visits}.
}


@month_name[date]
$result[$months.[^eval($date.month - 1)]]


@long_date[text][date]
$date[^date::create[$text]]
$result[$date.day ^month_name[$date] $date.year]
