@CLASS
Database

@OPTIONS
locals


@create[]
$self.log[^table::create{kind	statement}]
^self.void{SET NAMES utf8mb4}


@table[query;options]
$result[^table::sql{^self.logged[table]{$query}}[^hash::create[$options]]]


@hash[query;options]
$result[^hash::sql{^self.logged[hash]{$query}}[^hash::create[$options]]]


@int[query]
$result(^int:sql{^self.logged[int]{$query}}[$.default(0)])


@void[query]
$result[^void:sql{^self.logged[void]{$query}}]


@logged[kind;query]
$result[$query]
^log.append[$.kind[$kind] $.statement[^result.trim[]]]
