@CLASS
Database

# Runs code with a connection open. The SQL of this site suits both SQLite and MariaDB.
@static:run[code]
^connect[$MAIN:connect_string]{
	^if(!^self.is_ready[]){^self.install[]}
	$code
}


@static:is_ready[]
^try{
	$result(^int:sql{select count(*) from guestbook where 1 = 0} == 0)
}{
	$exception.handled($exception.type eq 'sql.execute')
	$result(false)
}


# Two first visitors may both get here, so each step can be repeated.
@static:install[][news;day]
^void:sql{create table if not exists news (id int primary key, published date, title varchar(200), body text)}
$news[^table::load[/news/first.cfg]]
^news.menu{
	$day[^date::create($MAIN:now - $news.days_ago)]
	^void:sql{replace into news values (^news.line[], '^day.sql-string[date]', '$news.title', '$news.body')}
}
^void:sql{create table if not exists guestbook (written datetime, author varchar(60), message text)}
$result[]
